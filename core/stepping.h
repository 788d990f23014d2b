#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "raphson/core/driver.h"
#include "raphson/core/methods/method.h"

namespace raphson {

// The part of a Search that is the same for every goal: it takes the method's proposals, moves the
// model, and asks the judge.
template <typename PointType>
class Stepping : public Search {
 public:
  std::optional<Ending> Judge() final {
    if (!has_moved_ && !is_stuck_) return std::nullopt;  // Nothing is new.
    std::optional<Ending> ending = JudgePoint(is_stuck_);
    if (stop_reason_.empty() || (ending && IsFinding(ending->status))) return ending;
    return Ending{.status = Status::kMethodStop, .message = stop_reason_};
  }

  StepReport Iterate() final {
    BasicProposal<PointType> proposal = Propose();
    has_moved_ = proposal.point && MoveTo(std::move(*proposal.point));
    stop_reason_ = std::move(proposal.stop_reason);
    if (proposal.point && !has_moved_ && !method_->Retreat()) {
      stop_reason_ =
          "the step ends where the derivatives are not finite, and the method takes no shorter one";
    }
    is_stuck_ = proposal.is_stuck || !stop_reason_.empty();
    return {.norm = proposal.step_norm,
            .regularization = proposal.regularization,
            .accepted = has_moved_};
  }

 protected:
  void set_method(std::unique_ptr<BasicMethod<PointType>> method) { method_ = std::move(method); }
  const BasicMethod<PointType>& method() const { return *method_; }

 private:
  virtual std::optional<Ending> JudgePoint(bool method_is_stuck) = 0;

  // Forgets the verdict on the current point, and hands over a lower one if the judge came upon it.
  virtual std::optional<PointType> Leave() = 0;

  // False if the derivatives there are undefined.
  virtual bool MoveTo(PointType point) = 0;

  // Whether the status tells what the point is, rather than that the method got no further.
  static bool IsFinding(Status status) {
    return status != Status::kStalled && status != Status::kPrecisionLimit;
  }

  BasicProposal<PointType> Propose() {
    std::optional<PointType> lower = Leave();
    if (!lower) return method_->Iterate();
    const double norm = Norm(lower->x - AsVector(current().x));
    return {.point = std::move(lower), .step_norm = norm};
  }

  std::unique_ptr<BasicMethod<PointType>> method_;
  bool has_moved_ = true;
  bool is_stuck_ = false;
  std::string stop_reason_;
};

}  // namespace raphson
