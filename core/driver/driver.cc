#include "raphson/core/driver/driver.h"

#include <fmt/format.h>

#include <utility>

#include "raphson/core/errors.h"
#include "raphson/core/interruption.h"

namespace raphson {
namespace {

class Driver {
 public:
  Driver(const Solver& solver, std::span<const double> x0, const Options& options,
         const Hooks& hooks)
      : solver_(solver),
        options_(options),
        hooks_(hooks),
        first_x_(model_.box().Project(AsVector(options.resume ? options.resume->x : x0))) {}

  Result Run() {
    try {
      const Ending ending = Loop();
      if (solver_.on_ending) solver_.on_ending(ending.status, Answer(ending).x);
      return Conclude(ending);
    } catch (const Interruption& interruption) {
      OfferCheckpoint(true);
      return Conclude({.status = interruption.status(), .message = interruption.what()});
    } catch (const TooLarge& error) {
      OfferCheckpoint(true);
      return Conclude({.status = Status::kMemoryLimit, .message = error.what()});
    }
  }

 private:
  struct State {
    bool has_moved = true;
    bool is_stuck = false;
    int refused_moves = 0;  // In a row, to points with no finite derivatives.
  };

  Ending Loop() {
    if (options_.resume) {
      Resume(*options_.resume);
    } else if (std::optional<Ending> ending = Start()) {
      return *ending;
    }
    while (true) {
      const bool has_news = state_.has_moved || state_.is_stuck;
      AbstractTest::Outcome outcome;
      if (has_news) outcome = solver_.test.Examine({state_.is_stuck, stop_reason_});
      curvature_ = outcome.curvature;
      if (const Stop* stop = std::get_if<Stop>(&outcome.decision)) return *stop;
      if (iterations_ >= options_.max_iterations) {
        OfferCheckpoint(true);
        return {
            .status = Status::kIterationLimit,
            .message = fmt::format("reached the limit of {} iterations", options_.max_iterations)};
      }
      budget_.Check();
      if (has_news) solver_.test.Record();
      Iterate(std::get_if<Restart>(&outcome.decision));
    }
  }

  std::optional<Ending> Start() {
    if (!model_.Start(first_x_) && !model_.StartNear(first_x_)) {
      return Ending{.status = Status::kBadStart, .message = solver_.undefined_start};
    }
    start_value_ = model_.point().f;
    if (options_.check_derivatives) check_ = solver_.check_derivatives();
    if (check_ && !check_->passed)
      return Ending{.status = Status::kBadStart, .message = check_->message};
    Report({});
    return std::nullopt;
  }

  void Resume(const Checkpoint& checkpoint) {
    Archive archive = Archive::Reading(checkpoint);
    model_.SerializeEvaluator(archive);
    if (!model_.Start(first_x_)) {
      throw InvalidInput(
          "the checkpoint is for another problem: this one is undefined at its point");
    }
    RequireSameValue(checkpoint, model_.point().f, model_.noise());
    Serialize(archive, checkpoint.method == options_.method);
    start_value_ = checkpoint.start_value;
  }

  // One step: to the point that the test found, if there is one, or else the method's.
  void Iterate(Restart* restart) {
    curvature_ = Curvature::kUnknown;
    Proposal proposal;
    if (restart != nullptr) {
      proposal.step_norm = Norm(restart->point.x - model_.point().x);
      proposal.point = std::move(restart->point);
      proposal.goes_back = restart->has_new_derivatives;
      if (restart->has_new_derivatives) solver_.method.StartOver();
    } else {
      proposal = solver_.method.Iterate();
    }
    state_.has_moved = proposal.point && model_.MoveTo(std::move(*proposal.point));
    if (proposal.goes_back) solver_.test.ForgetProgress();
    stop_reason_ = proposal.stop_reason;
    if (proposal.point && !state_.has_moved && !solver_.method.RejectStep()) {
      stop_reason_ =
          "the step ends where the derivatives are not finite, and the method takes no shorter one";
    }
    constexpr int kMaxRefusedMoves = 100;  // Each shortens the step, so nothing is left of it.
    if (proposal.point) state_.refused_moves = state_.has_moved ? 0 : state_.refused_moves + 1;
    state_.is_stuck =
        proposal.is_stuck || !stop_reason_.empty() || state_.refused_moves >= kMaxRefusedMoves;
    ++iterations_;
    Report(proposal);
  }

  void Serialize(Archive& archive, bool is_same_method) {
    model_.Serialize(archive);
    solver_.test.Serialize(archive);
    if (!is_same_method) return;
    archive.Transfer(state_, Note{"search.has_moved", state_.has_moved},
                     Note{"search.is_stuck", state_.is_stuck},
                     Note{"search.refused_moves", state_.refused_moves});
    solver_.method.Serialize(archive);
  }

  // There is none before the start has been evaluated, or once the method has stopped itself.
  std::optional<Checkpoint> MakeCheckpoint() {
    if (std::isnan(start_value_) || !stop_reason_.empty()) return std::nullopt;
    const Point& here = model_.point();
    Checkpoint checkpoint{.method = options_.method,
                          .iteration = iterations_,
                          .x = {here.x.begin(), here.x.end()},
                          .value = here.f,
                          .start_value = start_value_,
                          .effort = budget_.effort()};
    Archive archive = Archive::Writing(checkpoint);
    model_.SerializeEvaluator(archive);
    Serialize(archive, true);
    return checkpoint;
  }

  void OfferCheckpoint(bool is_last) {
    if (hooks_.offer_checkpoint)
      hooks_.offer_checkpoint([this] { return MakeCheckpoint(); }, is_last);
  }

  void Report(const Proposal& step) {
    OfferCheckpoint(false);
    if (!hooks_.on_iteration) return;
    const Summary summary = model_.Summarize(model_.point());
    hooks_.on_iteration({.number = iterations_,
                         .f = summary.f,
                         .gradient_norm = summary.gradient_norm,
                         .residual_norm = summary.residual_norm,
                         .step_norm = step.step_norm,
                         .regularization = step.regularization,
                         .accepted = state_.has_moved,
                         .x = AsSpan(model_.point().x),
                         .effort = budget_.effort(),
                         .constraint_violation = summary.constraint_violation});
  }

  // Some statuses describe the point that was examined, so no better one may take its place.
  const Point& Answer(const Ending& ending) const {
    const bool is_about_current = ending.keeps_point || ending.status == Status::kConverged ||
                                  ending.status == Status::kSaddlePoint ||
                                  ending.status == Status::kMethodStop ||
                                  ending.status == Status::kNoRoot;
    return is_about_current ? model_.point() : model_.best();
  }

  Result Conclude(Ending ending) {
    const Point& answer = Answer(ending);
    const Vector& x = answer.is_defined() ? answer.x : first_x_;
    const Summary summary = answer.is_defined() ? model_.Summarize(answer) : Summary();
    Result result{.status = ending.status,
                  .message = std::move(ending.message),
                  .x = {x.begin(), x.end()},
                  .f = summary.f,
                  .gradient_norm = summary.gradient_norm,
                  .residual_norm = summary.residual_norm,
                  .curvature = &answer == &model_.point() ? curvature_ : Curvature::kUnknown,
                  .iterations = iterations_,
                  .effort = budget_.effort(),
                  .derivative_check = std::move(check_),
                  .constraint_violation = summary.constraint_violation};
    model_.Describe(answer, result);
    if (options_.report_derivatives && std::isfinite(result.f)) model_.ReportDerivatives(result);
    for (Index i = 0; model_.box().is_bounded() && i < x.size(); ++i) {
      const auto is_on = [&](int side) { return model_.box().Room(i, x[i], side) == 0; };
      result.active_bounds.push_back(is_on(-1) ? -1 : static_cast<int>(is_on(1)));
    }
    return result;
  }

  const Solver& solver_;
  AbstractModel& model_ = solver_.model;
  Budget& budget_ = model_.budget();
  const Options& options_;
  const Hooks& hooks_;
  Vector first_x_;
  int iterations_ = options_.resume ? options_.resume->iteration : 0;
  double start_value_ = kAbsent;
  std::optional<DerivativeCheck> check_;
  State state_;
  std::string stop_reason_;
  Curvature curvature_ = Curvature::kUnknown;
};

}  // namespace

Result Drive(const Solver& solver, std::span<const double> x0, const Options& options,
             const Hooks& hooks) {
  return Driver(solver, x0, options, hooks).Run();
}

}  // namespace raphson
