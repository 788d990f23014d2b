#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "raphson/core/driver/driver.h"
#include "raphson/core/errors.h"
#include "raphson/core/methods/catalog.h"
#include "raphson/core/methods/method.h"
#include "raphson/core/termination/verdict.h"

namespace raphson {

// The part of a Search that is the same for every goal: it takes the method's proposals, moves the
// model, and asks the judge.
template <typename PointType>
class Stepping : public Search {
 public:
  Result Run(Budget& budget, const Hooks& hooks) {
    Result result = Drive(*this, budget, options_, hooks);
    result.derivative_check = std::move(check_);
    if (options_.report_derivatives && std::isfinite(result.f)) AddDerivatives(result);
    for (Index i = 0; box_.is_bounded() && i < std::ssize(result.x); ++i) {
      const auto is_on = [&](int side) { return box_.Room(i, result.x[i], side) == 0; };
      result.active_bounds.push_back(is_on(-1) ? -1 : static_cast<int>(is_on(1)));
    }
    return result;
  }

  std::optional<Ending> Start() final {
    std::optional<Ending> ending = EvaluateStart();
    if (options_.resume && ending) {
      throw InvalidInput(
          "the checkpoint is for another problem: this one is undefined at its point");
    }
    if (options_.resume) return Restore(*options_.resume), std::nullopt;
    if (ending) return ending;
    start_value_ = ValueAt(current());
    if (!options_.check_derivatives) return std::nullopt;
    check_ = CheckDerivatives();
    if (check_->passed) return std::nullopt;
    return Ending{.status = Status::kBadStart, .message = check_->message};
  }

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

  std::optional<Checkpoint> Save() final {
    if (std::isnan(start_value_) || !stop_reason_.empty()) return std::nullopt;
    const Position here = current();
    Checkpoint checkpoint{.method = options_.method,
                          .x = {here.x.begin(), here.x.end()},
                          .value = ValueAt(here),
                          .start_value = start_value_};
    Archive archive = Archive::Writing(checkpoint);
    KeepAll(archive, true);
    return checkpoint;
  }

 protected:
  // The options must be valid, and outlive the search.
  Stepping(std::span<const double> x0, const Options& options)
      : options_(options),
        info_(FindMethod(options.method)),
        box_(options.bounds, std::ssize(x0)),
        x0_(x0) {}

  const Options& options() const { return options_; }
  const MethodInfo& info() const { return info_; }
  const Box& box() const { return box_; }
  Vector start() const { return box_.Project(AsVector(x0_)); }
  Vector first_point() const {
    return options_.resume ? box_.Project(AsVector(options_.resume->x)) : start();
  }

  Criteria MakeCriteria(double noise) const {
    return {.gtol = options_.gtol,
            .floor_tolerance = std::max(kFloorTolerance, 10 * std::sqrt(noise)),
            .leaves_saddles = info_.leaves_saddles,
            .wanders = info_.wanders};
  }

  void set_method(std::unique_ptr<BasicMethod<PointType>> method) { method_ = std::move(method); }
  const BasicMethod<PointType>& method() const { return *method_; }

 private:
  virtual std::optional<Ending> EvaluateStart() = 0;
  virtual DerivativeCheck CheckDerivatives() = 0;
  virtual double noise() const = 0;
  virtual void Serialize(Archive& archive) = 0;  // Of the model and the judge.
  virtual void AddDerivatives(Result& result) const = 0;
  virtual std::optional<Ending> JudgePoint(bool method_is_stuck) = 0;

  // Forgets the verdict on the current point, and hands over a lower one if the judge came upon it.
  virtual std::optional<PointType> Leave() = 0;

  // False if the derivatives there are undefined.
  virtual bool MoveTo(PointType point) = 0;

  // Whether the status tells what the point is, rather than that the method got no further.
  static bool IsFinding(Status status) {
    return status != Status::kStalled && status != Status::kPrecisionLimit;
  }

  static double ValueAt(const Position& position) {
    return std::isnan(position.residual_norm) ? position.f : position.residual_norm;
  }

  void KeepAll(Archive& archive, bool is_same_method) {
    Serialize(archive);
    if (!is_same_method) return;
    archive.Field("search.has_moved", has_moved_);
    archive.Field("search.is_stuck", is_stuck_);
    method_->Serialize(archive);
  }

  void Restore(const Checkpoint& checkpoint) {
    RequireSameValue(checkpoint, ValueAt(current()), noise());
    Archive archive = Archive::Reading(checkpoint);
    KeepAll(archive, checkpoint.method == options_.method);
    start_value_ = checkpoint.start_value;
  }

  BasicProposal<PointType> Propose() {
    std::optional<PointType> lower = Leave();
    if (!lower) return method_->Iterate();
    const double norm = Norm(lower->x - AsVector(current().x));
    return {.point = std::move(lower), .step_norm = norm};
  }

  const Options& options_;
  const MethodInfo& info_;
  Box box_;
  std::span<const double> x0_;
  std::optional<DerivativeCheck> check_;
  std::unique_ptr<BasicMethod<PointType>> method_;
  double start_value_ = kAbsent;
  bool has_moved_ = true;
  bool is_stuck_ = false;
  std::string stop_reason_;
};

}  // namespace raphson
