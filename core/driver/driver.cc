#include "raphson/core/driver/driver.h"

#include <fmt/format.h>

#include "raphson/core/errors.h"
#include "raphson/core/interruption.h"

namespace raphson {
namespace {

class Driver {
 public:
  Driver(Search& search, Budget& budget, const Options& options, const Hooks& hooks)
      : search_(search), budget_(budget), options_(options), hooks_(hooks) {}

  Result Run() {
    try {
      return Conclude(Loop());
    } catch (const Interruption& interruption) {
      OfferCheckpoint(true);
      return Conclude({.status = interruption.status(), .message = interruption.what()});
    } catch (const TooLarge& error) {
      OfferCheckpoint(true);
      return Conclude({.status = Status::kMemoryLimit, .message = error.what()});
    }
  }

 private:
  Ending Loop() {
    if (auto ending = search_.Start()) return *ending;
    if (!options_.resume) Report({});
    while (true) {
      if (auto ending = search_.Judge()) return *ending;
      if (iterations_ >= options_.max_iterations) {
        OfferCheckpoint(true);
        return {
            .status = Status::kIterationLimit,
            .message = fmt::format("reached the limit of {} iterations", options_.max_iterations)};
      }
      budget_.Check();
      const StepReport step = search_.Iterate();
      ++iterations_;
      Report(step);
    }
  }

  void OfferCheckpoint(bool is_last) const {
    if (!hooks_.offer_checkpoint) return;
    hooks_.offer_checkpoint(
        [this] {
          std::optional<Checkpoint> checkpoint = search_.Save();
          if (checkpoint) {
            checkpoint->iteration = iterations_;
            checkpoint->effort = budget_.effort();
          }
          return checkpoint;
        },
        is_last);
  }

  void Report(const StepReport& step) const {
    OfferCheckpoint(false);
    if (!hooks_.on_iteration) return;
    const Position position = search_.current();
    hooks_.on_iteration({.number = iterations_,
                         .f = position.f,
                         .gradient_norm = position.gradient_norm,
                         .residual_norm = position.residual_norm,
                         .step_norm = step.norm,
                         .regularization = step.regularization,
                         .accepted = step.accepted,
                         .x = position.x,
                         .effort = budget_.effort()});
  }

  Result Conclude(Ending ending) const {
    // These statuses describe the point that was judged, so no other may take its place.
    const bool is_about_current = ending.keeps_point || ending.status == Status::kConverged ||
                                  ending.status == Status::kSaddlePoint ||
                                  ending.status == Status::kMethodStop ||
                                  ending.status == Status::kNoRoot;
    const Position position = is_about_current ? search_.current() : search_.best();
    return {.status = ending.status,
            .message = std::move(ending.message),
            .x = {position.x.begin(), position.x.end()},
            .f = position.f,
            .gradient_norm = position.gradient_norm,
            .residual_norm = position.residual_norm,
            .curvature = position.curvature,
            .iterations = iterations_,
            .effort = budget_.effort()};
  }

  Search& search_;
  Budget& budget_;
  const Options& options_;
  const Hooks& hooks_;
  int iterations_ = options_.resume ? options_.resume->iteration : 0;
};

}  // namespace

Result Drive(Search& search, Budget& budget, const Options& options, const Hooks& hooks) {
  return Driver(search, budget, options, hooks).Run();
}

}  // namespace raphson
