#include "raphson/client/journey.h"

#include <algorithm>
#include <condition_variable>
#include <random>

namespace raphson::client {
namespace {

using Seconds = std::chrono::duration<double>;
using Clock = std::chrono::steady_clock;

// A solve that itself brings servers down must not go round for ever.
constexpr int kMostFruitlessResumes = 10;

// Before a solve has begun, a wrong address is likelier than an outage.
constexpr double kFirstPatienceSeconds = 1;

// Pauses that grow, and are random, so that a lost server's clients do not all return at once.
class Backoff {
 public:
  // Each of `addresses` is tried before the first pause.
  Backoff(double patience_seconds, std::size_t addresses)
      : patience_(patience_seconds), untried_(addresses - 1) {}

  // False if patience has run out, or there is a stop.
  bool Wait(const std::stop_token& stop) {
    constexpr Seconds kLongestPause{2};
    if (untried_ > 0) return --untried_, !stop.stop_requested();
    const Seconds left = patience_ - (Clock::now() - start_);
    if (!(left > Seconds(0))) return false;
    std::random_device random;
    const Seconds pause = std::min(left, pause_ * std::uniform_real_distribution(0.5, 1.0)(random));
    pause_ = std::min(2 * pause_, kLongestPause);
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any().wait_for(lock, stop, pause, [] { return false; });
    return !stop.stop_requested();
  }

 private:
  Seconds patience_;
  std::size_t untried_;
  Clock::time_point start_ = Clock::now();
  Seconds pause_{0.05};
};

}  // namespace

Journey::Journey(const Channels& channels, v1::SolveRequest request, const Handlers& handlers)
    : channels_(channels), handlers_(handlers) {
  v1::ProgressOptions& progress = *request.mutable_progress();
  if (!progress.has_checkpoint_interval_seconds() &&
      (handlers.on_checkpoint || channels.reconnect_seconds() > 0)) {
    // Where nothing else crosses the wire, a message for each iteration would be most of the work.
    constexpr double kQuietSeconds = 0.01;
    const bool is_quiet = !handlers.evaluate && !handlers.on_checkpoint && progress.has_every() &&
                          progress.every() == 0;
    progress.set_checkpoint_interval_seconds(is_quiet ? kQuietSeconds : 0);
  }
  *start_.mutable_start() = std::move(request);
}

v1::Result Journey::Run() {
  const double patience = channels_.reconnect_seconds();
  Backoff backoff(std::min(patience, kFirstPatienceSeconds), channels_.all().size());
  while (const std::optional<Session::Failure> failure = Attempt()) {
    bool may_retry =
        failure->is_lost || (has_started_ && !is_under_way_ && failure->error.is_busy());
    if (may_retry && is_under_way_) {
      may_retry = patience > 0 && ++fruitless_resumes_ <= kMostFruitlessResumes;
      if (may_retry && handlers_.on_lost) handlers_.on_lost(failure->error);
      backoff = Backoff(patience, channels_.all().size());
    }
    if (!may_retry || !backoff.Wait(handlers_.stop)) {
      throw Error(failure->error, result_, start_.start().checkpoint());
    }
  }
  result_->set_checkpoint(std::move(*start_.mutable_start()->mutable_checkpoint()));
  return std::move(*result_);
}

std::optional<Session::Failure> Journey::Attempt() {
  is_under_way_ = has_result_ = false;
  Session session(channels_);
  session.Send(start_);
  {
    const std::stop_callback on_stop(handlers_.stop, [&] {
      Session::Request stop;
      stop.mutable_stop();
      session.Send(stop);
    });
    for (Session::Response response; session.Receive(response);) Handle(response, session);
  }
  std::optional<Session::Failure> failure = session.Finish();
  if (failure || has_result_) return failure;
  return Session::Failure{
      .error = Error(grpc::INTERNAL, "the server ended the call without a result"),
      .is_lost = false};
}

void Journey::Handle(Session::Response& response, Session& session) {
  if (response.has_started()) NoteStart(response.started());
  if (response.has_progress()) NoteProgress(*response.mutable_progress());
  if (response.has_result()) {
    result_.reset(response.release_result());
    has_result_ = true;
    KeepCheckpoint(*result_->mutable_checkpoint());
  }
  if (response.has_evaluate()) {
    Session::Request message;
    v1::EvaluationReply& reply = *message.mutable_reply();
    handlers_.evaluate(response.evaluate(), reply);
    reply.set_id(response.evaluate().id());
    KeepPatterns(reply);
    session.Send(message);
  }
}

void Journey::NoteStart(const v1::Started& started) {
  is_under_way_ = true;
  const auto& handler =
      std::exchange(has_started_, true) ? handlers_.on_resumed : handlers_.on_started;
  if (handler) handler(started);
}

void Journey::NoteProgress(v1::Progress& progress) {
  KeepCheckpoint(*progress.mutable_checkpoint());
  if (progress.is_for_checkpoint() || progress.iteration() <= last_iteration_) return;
  last_iteration_ = progress.iteration();
  if (handlers_.on_progress) handlers_.on_progress(progress);
}

void Journey::KeepCheckpoint(std::string& checkpoint) {
  if (checkpoint.empty()) return;
  fruitless_resumes_ = 0;
  start_.mutable_start()->set_checkpoint(std::exchange(checkpoint, {}));
  if (handlers_.on_checkpoint) handlers_.on_checkpoint(start_.start().checkpoint());
}

// A reply has a pattern only when it changes, so the next server must learn it from the start.
void Journey::KeepPatterns(const v1::EvaluationReply& reply) {
  v1::SolveRequest& request = *start_.mutable_start();
  for (const v1::Evaluation& evaluation : reply.evaluations()) {
    if (evaluation.has_hessian_pattern() && request.has_objective()) {
      *request.mutable_objective()->mutable_hessian_pattern() = evaluation.hessian_pattern();
    }
    if (!request.has_residuals()) continue;
    if (evaluation.has_jacobian_pattern()) {
      *request.mutable_residuals()->mutable_jacobian_pattern() = evaluation.jacobian_pattern();
    }
    if (evaluation.has_second_order_pattern()) {
      *request.mutable_residuals()->mutable_second_order_pattern() =
          evaluation.second_order_pattern();
    }
  }
}

}  // namespace raphson::client
