#include "raphson/core/termination/progress.h"

#include <algorithm>

namespace raphson {

Progress Progress::After(const Measures& now) const {
  Progress next = *this;
  ++next.stagnant_iterations;
  const auto note = [&](double value, double to_beat, double& lowest) {
    if (now.is_negligible_move || !(value < to_beat)) return;
    lowest = value;
    next.stagnant_iterations = 0;
  };
  note(now.f, f - RoundingOf(now.f), next.f);
  note(now.gradient_norm, gradient_norm / 2, next.gradient_norm);
  note(now.backward_error, backward_error / 2, next.backward_error);
  return next;
}

void Progress::Serialize(Archive& archive) {
  archive.Transfer(*this, Note{"progress.f", f}, Note{"progress.gradient_norm", gradient_norm},
                   Note{"progress.backward_error", backward_error},
                   Note{"progress.idle_iterations", stagnant_iterations});
}

// The first window is not judged, so a short run never stores its x.
void CrawlTest::Record(const Model& model, const Progress& progress) {
  if (std::isnan(start_f)) start_f = progress.f;
  if (++iterations < kWindow) return;
  *this = {0, model.point().x, progress.f, progress.gradient_norm, start_f};
}

// The shares are tuned on CUTEst.
bool CrawlTest::IsCrawling(const Model& model, const Progress& progress) const {
  constexpr double kNegligibleShare = 5e-4;  // Of f, and of the reduction so far, however x moves.
  constexpr double kShareOfX = 0.1;
  constexpr double kShareOfF = 0.01;
  constexpr double kShareOfWholeReduction = 1e-6;
  if (iterations + 1 < kWindow || x.size() == 0 || progress.gradient_norm < gradient_norm / 2)
    return false;
  const double reduction = f - progress.f;
  if (reduction < kNegligibleShare * std::min(std::abs(f), start_f - f)) return true;
  return LargestRatio(model.point().x - x, model.scale().ForProbes()) < kShareOfX &&
         reduction < std::max(kShareOfF * std::abs(f), kShareOfWholeReduction * (start_f - f));
}

void CrawlTest::Serialize(Archive& archive) {
  archive.Transfer(*this, Note{"crawl.iterations", iterations}, Note{"crawl.x", x},
                   Note{"crawl.f", f}, Note{"crawl.gradient_norm", gradient_norm},
                   Note{"crawl.start_f", start_f});
}

}  // namespace raphson
