#include "raphson/server/solve/remote_evaluation.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "raphson/core/errors.h"
#include "raphson/core/text/names.h"

namespace raphson::server {

bool Exchange(ProtocolSession& session, v1::EvaluationRequest request, const Poll& poll,
              const ReadEvaluation& read) {
  constexpr std::size_t kQuotedBytes = 2000;
  const int count = request.points_size();
  const v1::EvaluationReply reply = session.RequestEvaluation(std::move(request), poll);
  if (reply.has_error()) {
    throw Interruption(Status::kEvaluationFailed,
                       "the client reported " + Quoted(reply.error(), kQuotedBytes));
  }
  try {
    if (reply.evaluations_size() != count) {
      throw InvalidInput(
          fmt::format("the reply has {} evaluations, but must have {}, one for each point",
                      reply.evaluations_size(), count));
    }
    bool is_defined = true;
    for (int k = 0; k < count; ++k) is_defined = read(k, reply.evaluations(k)) && is_defined;
    return is_defined;
  } catch (const std::exception& fault) {
    session.Abort(fault);
  }
}

v1::EvaluationRequest RequestAt(std::span<const double> points, Index n) {
  v1::EvaluationRequest request;
  for (auto x = points.begin(); x != points.end(); x += n) {
    request.add_points()->mutable_x()->Assign(x, x + n);
  }
  return request;
}

void ExchangeSamples(ProtocolSession& session, v1::EvaluationRequest request,
                     std::span<double> results, const Poll& poll,
                     const std::function<bool(const v1::Evaluation&, std::span<double>)>& read) {
  const std::size_t width = results.size() / request.points_size();
  Exchange(session, std::move(request), poll, [&](int k, const v1::Evaluation& evaluation) {
    const std::span<double> share = results.subspan(k * width, width);
    if (!read(evaluation, share)) std::ranges::fill(share, kAbsent);
    return true;
  });
}

void ReadVector(std::string_view name, const google::protobuf::RepeatedField<double>& given,
                std::span<double> wanted) {
  if (wanted.empty()) return;
  if (given.size() != std::ssize(wanted)) {
    throw InvalidInput(fmt::format("the {} has length {}, but must have length {}", name,
                                   given.size(), wanted.size()));
  }
  std::ranges::copy(given, wanted.begin());
}

bool ReadFinite(std::string_view name, const google::protobuf::RepeatedField<double>& given,
                std::span<double> wanted) {
  ReadVector(name, given, wanted);
  return std::ranges::all_of(wanted, [](double value) { return std::isfinite(value); });
}

bool ReadValue(const v1::Evaluation& evaluation, double* wanted) {
  if (wanted == nullptr) return true;
  if (!evaluation.has_value()) throw InvalidInput("the reply has no value, but one was wanted");
  if (!std::isfinite(evaluation.value())) return false;
  *wanted = evaluation.value();
  return true;
}

int ReadWorkers(int declared) {
  if (declared < 0) {
    throw InvalidInput(fmt::format("workers is {}, but must be at least 0", declared));
  }
  return std::max(1, declared);
}

}  // namespace raphson::server
