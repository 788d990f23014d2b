#pragma once

#include <optional>

#include "raphson/core/termination/curvature.h"
#include "raphson/core/termination/progress.h"
#include "raphson/core/termination/runaway.h"
#include "raphson/core/termination/verdict.h"

namespace raphson {

// The stopping test that all minimization methods share. It gathers the evidence, the cheap kinds
// first, and leaves the decision to Verdict.
class MinimumJudge {
 public:
  MinimumJudge(HessianModel& model, Evaluator& evaluator, Criteria criteria)
      : model_(model), evaluator_(evaluator), criteria_(criteria) {}

  // Call once at the start and once after each iteration.
  std::optional<Ending> Judge(bool method_is_stuck);

  // Known only if the point that was judged is stationary.
  Curvature curvature() const { return report_.curvature; }

  // Forgets the point that was judged, and hands over a lower one if the test came upon it.
  std::optional<Point> Leave();

  void Serialize(Archive& archive) { progress_.Serialize(archive); }

 private:
  Evidence Gather(bool method_is_stuck);
  void TryZeroed(const Vector& zeroed);
  bool IsCreeping() const;
  void NoteAgreement();
  double Doubt() const;
  std::optional<Ending> Contradiction() const;

  HessianModel& model_;
  Evaluator& evaluator_;
  Criteria criteria_;
  ProgressWatch progress_;
  RunawayWatch runaway_;
  CurvatureReport report_;
  Point previous_;
  bool gradient_is_borne_out_ = false;
};

}  // namespace raphson
