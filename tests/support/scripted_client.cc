#include "support/scripted_client.h"

#include <google/protobuf/stubs/logging.h>
#include <google/protobuf/text_format.h>

#include <array>
#include <cmath>
#include <deque>

#include "raphson/core/text/utf8.h"
#include "raphson/server/security/sha256.h"
#include "raphson/server/solve/handler.h"
#include "raphson/v1/checkpoint.pb.h"
#include "raphson/wire/parts.h"

namespace raphson::test {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;
using Request = v1::SolveWithCallbacksRequest;
using Response = v1::SolveWithCallbacksResponse;

constexpr std::array kStarts = {
    "objective {hessian: LAYOUT_DENSE} x0: [3, -2]",
    "objective {hessian: LAYOUT_SPARSE} x0: [3, -2] bounds {lower: [0.5, -9]}",
    "objective {hessian: LAYOUT_PRODUCTS} x0: [3, -2]",
    "objective {hessian: LAYOUT_NONE hessian_pattern {rows: [0, 1] columns: [0, 1]}} x0: [3, -2]",
    "objective {hessian: LAYOUT_NONE values_only: true} x0: [3, -2]",
    "residuals {m: 2 goal: GOAL_ROOT jacobian: LAYOUT_DENSE second_order: LAYOUT_DENSE} x0: [3, "
    "-2]",
    "residuals {m: 2 goal: GOAL_LEAST_SQUARES jacobian: LAYOUT_SPARSE} x0: [3, -2]",
    "residuals {m: 2 goal: GOAL_LEAST_SQUARES jacobian: LAYOUT_NONE} x0: [3, -2] options {loss: "
    "LOSS_HUBER}",
    "registry {name: 'wood'}",
    "registry {name: 'fan-yuan-chain' n: 20}",
    "formula {goal: GOAL_ROOT formulas: ['x^2 = 2', 'x*y = 1'] variables: ['x', 'y']} x0: [3, 1]",
    "fit {model: 'y = a*exp(t)' parameters: 'a' columns {name: 't' values: [0, 1]} "
    "columns {name: 'y' values: [1, 3]}} x0: 5 options {standard_errors: "
    "STANDARD_ERRORS_ABSOLUTE}",
    "objective {hessian: LAYOUT_DENSE constraints {lower: [1, -9] jacobian: LAYOUT_DENSE names: "
    "['a', 'b']}} x0: [3, -2]",
    "objective {hessian: LAYOUT_SPARSE constraints {lower: [1, -9] upper: [1, 9] jacobian: "
    "LAYOUT_SPARSE}} x0: [3, -2]",
    "objective {hessian: LAYOUT_NONE values_only: true constraints {lower: [1, -9] jacobian: "
    "LAYOUT_NONE}} x0: [2, 0]",
    "objective {hessian: LAYOUT_DENSE} x0: [3, -2] linear_constraints {matrix: [1, 1] upper: 1}",
    "registry {name: 'hanging-chain' n: 4} linear_constraints {matrix: 1 pattern {rows: 0 columns: "
    "1} lower: -9}",
    "formula {goal: GOAL_MINIMUM formulas: 'x + y' constraints: 'x^2 + y^2 <= 2' variables: ['x', "
    "'y']} x0: [3, 1] maximize: true"};

constexpr std::array kMethods = {
    "auto", "rna", "rnc", "m-rnm", "e-rnm", "dhh", "modified-cholesky", "newton", "lm", "chord"};

class Script {
 public:
  explicit Script(std::span<const std::uint8_t> bytes) : rest_(bytes) {}

  // Below `count`, and 0 once the script has run out.
  int Next(int count = 256) {
    if (rest_.empty()) return 0;
    return std::exchange(rest_, rest_.subspan(1))[0] % count;
  }

  bool Chance(int one_in) { return Next(one_in) == one_in - 1; }

  template <typename List>
  auto Pick(const List& list) {
    return list[Next(static_cast<int>(list.size()))];
  }

  void Mutate(std::string& bytes) {
    const std::size_t place = Next() % (bytes.size() + 1);
    if (place == bytes.size() || Chance(4)) return bytes.resize(place);
    bytes[place] = static_cast<char>(Next());
  }

  // Clears, sets, lengthens or shortens one field, at any depth.
  void Mutate(Message& message) {
    const auto& fields = *message.GetDescriptor();
    if (fields.field_count() == 0) return;
    const FieldDescriptor& field = *fields.field(Next(fields.field_count()));
    const google::protobuf::Reflection& access = *message.GetReflection();
    const int size = field.is_repeated() ? access.FieldSize(message, &field) : 0;
    if (field.is_map() || Chance(8)) return access.ClearField(&message, &field);
    if (field.cpp_type() == FieldDescriptor::CPPTYPE_MESSAGE) {
      if (!field.is_repeated()) return Mutate(*access.MutableMessage(&message, &field));
      const int k = Next(size + 1);
      return Mutate(k < size ? *access.MutableRepeatedMessage(&message, &field, k)
                             : *access.AddMessage(&message, &field));
    }
    if (!google::protobuf::TextFormat::ParseFieldValueFromString(OddValue(field), &field,
                                                                 &message)) {
      return;
    }
    if (size == 0 || Chance(4)) return;
    access.SwapElements(&message, &field, Next(size), size);
    access.RemoveLast(&message, &field);
  }

 private:
  std::string OddValue(const FieldDescriptor& field) {
    switch (field.cpp_type()) {
      case FieldDescriptor::CPPTYPE_DOUBLE:
        return Pick(
            std::array{"0", "-1", "0.5", "7", "1e-300", "1e9", "1e300", "-1e300", "inf", "nan"});
      case FieldDescriptor::CPPTYPE_BOOL: return "true";
      case FieldDescriptor::CPPTYPE_STRING:
        return Pick(std::array{"''", "'x'", "'lm'", "'1/x'", "'\\n'"});
      case FieldDescriptor::CPPTYPE_INT64:
        return Pick(std::array{"0", "1", "-1", "9223372036854775807"});
      default: return Pick(std::array{"0", "1", "2", "3", "-1", "40", "2147483647"});
    }
  }

  std::span<const std::uint8_t> rest_;
};

// The sum of cosh(x_i - 1), with sinh(x_i - 1) as the residuals or as the constraints.
void Evaluate(const v1::EvaluationRequest& request, const v1::Point& point, bool is_sparse,
              v1::Evaluation& out) {
  const int n = point.x_size();
  const auto add = [&](auto& values, int i, double entry, bool is_dense) {
    for (int j = 0; j < n; ++j) {
      if (is_dense || i == j) values.Add(i == j ? entry : 0);
    }
  };
  const auto add_place = [](v1::SparsityPattern& pattern, int i) {
    pattern.add_rows(i);
    pattern.add_columns(i);
  };
  for (int i = 0; i < n; ++i) {
    const double cosh = std::cosh(point.x(i) - 1);
    const double sinh = std::sinh(point.x(i) - 1);
    if (request.want_value()) out.set_value(out.value() + cosh);
    if (request.want_gradient()) out.add_gradient(sinh);
    if (request.want_residuals()) out.add_residuals(sinh);
    if (request.want_constraints()) out.add_constraints(sinh);
    const double curvature =
        i < request.constraint_weights_size()
            ? request.objective_weight() * cosh + request.constraint_weights(i) * sinh
            : cosh;
    if (request.want_hessian()) add(*out.mutable_hessian(), i, curvature, !is_sparse);
    if (request.want_jacobian()) add(*out.mutable_jacobian(), i, cosh, !is_sparse);
    if (request.want_second_order()) add(*out.mutable_second_order(), i, sinh * sinh, true);
    if (is_sparse && request.want_hessian()) add_place(*out.mutable_hessian_pattern(), i);
    if (is_sparse && request.want_jacobian()) add_place(*out.mutable_jacobian_pattern(), i);
  }
  for (const v1::Vector& direction : request.directions()) {
    v1::Vector& product = *out.add_products();
    for (int i = 0; i < n; ++i) product.add_values(std::cosh(point.x(i) - 1) * direction.values(i));
  }
}

class ScriptedStream final : public server::Stream {
 public:
  ScriptedStream(Script& script, const v1::SolveRequest& start, Performance& performance)
      : script_(script),
        performance_(performance),
        is_sparse_(start.objective().hessian() == v1::LAYOUT_SPARSE ||
                   start.residuals().jacobian() == v1::LAYOUT_SPARSE) {
    Request message;
    *message.mutable_start() = start;
    Send(message);
  }

  const std::string& checkpoint() const { return checkpoint_; }
  bool has_result() const { return has_result_; }

  bool is_bidirectional() const override { return true; }
  std::string peer() const override { return "script"; }
  bool Wait(server::Seconds /*timeout*/) override { return false; }
  void Cancel() override { is_gone_ = true; }
  bool is_writing() const override { return false; }
  bool is_exhausted() const override { return outbox_.empty(); }
  bool is_gone() const override { return is_gone_; }

  std::optional<Request> Take() override {
    if (outbox_.empty()) return std::nullopt;
    Request message;
    const bool is_valid = message.ParseFromString(outbox_.front());
    outbox_.pop_front();
    if (!is_valid) throw wire::ProtocolError("a message does not parse");
    return message;
  }

  void StartWrite(const Response& response) override {
    if (has_result_) performance_.fault = "a message follows the result";
    if (!Response().ParseFromString(response.SerializeAsString())) {
      performance_.fault = "a response does not parse";
    }
    has_result_ = response.has_result();
    performance_.converged += static_cast<int>(response.result().status() == v1::STATUS_CONVERGED);
    performance_.resumed += static_cast<int>(response.started().has_resumed_from());
    for (const std::string& saved :
         {response.progress().checkpoint(), response.result().checkpoint()}) {
      if (!saved.empty() && (checkpoint_.empty() || script_.Chance(2))) checkpoint_ = saved;
    }
    if (!response.has_evaluate()) return;
    Request message;
    message.mutable_reply()->set_id(response.evaluate().id());
    for (const v1::Point& point : response.evaluate().points()) {
      Evaluate(response.evaluate(), point, is_sparse_, *message.mutable_reply()->add_evaluations());
    }
    if (script_.Chance(16)) script_.Mutate(*message.mutable_reply()->mutable_evaluations(0));
    Send(message);
  }

 private:
  void Send(Request message) {
    std::string bytes = message.SerializeAsString();
    Request other;
    switch (script_.Next(64)) {
      case 1: return;
      case 2: is_gone_ = true; return;
      case 3: outbox_.push_back(bytes); break;
      case 4: script_.Mutate(bytes); break;
      case 5: script_.Mutate(message), bytes = message.SerializeAsString(); break;
      case 6: script_.Mutate(other), outbox_.push_back(other.SerializeAsString()); break;
      case 7:
      case 8: return SendInParts(bytes);
      default: break;
    }
    outbox_.push_back(bytes);
  }

  void SendInParts(const std::string& bytes) {
    for (std::size_t offset = 0; offset < bytes.size();) {
      Request message;
      v1::Part& part = *message.mutable_part();
      part.set_offset(static_cast<std::int64_t>(offset));
      part.set_total(std::ssize(bytes));
      part.set_data(bytes.substr(offset, 256 - script_.Next()));
      offset += part.data().size();
      if (script_.Chance(8)) script_.Mutate(part);
      Send(message);
    }
  }

  Script& script_;
  Performance& performance_;
  bool is_sparse_;
  std::deque<std::string> outbox_;
  std::string checkpoint_;
  bool has_result_ = false;
  bool is_gone_ = false;
};

// Most often with a checksum that fits, so that the damage gets past it.
std::string Mutated(std::string checkpoint, Script& script) {
  constexpr std::size_t kHeaderBytes = 12;
  if (checkpoint.empty() || !script.Chance(2)) return checkpoint;
  if (script.Chance(8)) return script.Mutate(checkpoint), checkpoint;
  v1::CheckpointBody body;
  body.ParseFromString(
      checkpoint.substr(kHeaderBytes, checkpoint.size() - kHeaderBytes - server::Sha256::kBytes));
  for (int count = script.Next(4); count >= 0; --count) script.Mutate(body);
  checkpoint = checkpoint.substr(0, kHeaderBytes) + body.SerializeAsString();
  return checkpoint + server::Sha256::Of(checkpoint);
}

}  // namespace

Performance Perform(std::span<const std::uint8_t> bytes) {
  static const server::Config config{.log_level = "off",
                                     .compute_slots = 1,
                                     .blas_threads = 1,
                                     .max_memory_bytes = 8 << 20,
                                     .max_solve_seconds = 0.5};
  const google::protobuf::LogSilencer silence;
  server::State state(config);
  Script script(bytes);
  v1::SolveRequest start;
  google::protobuf::TextFormat::ParseFromString(script.Pick(kStarts), &start);
  start.mutable_options()->set_max_iterations(20);
  start.mutable_options()->set_report_derivatives(script.Chance(2));
  start.mutable_progress()->set_checkpoint_interval_seconds(0);
  Performance performance;
  for (int calls = script.Next(3); calls >= 0 && performance.fault.empty(); --calls) {
    if (script.Chance(3)) start.mutable_options()->set_method(script.Pick(kMethods));
    while (script.Chance(4)) script.Mutate(start);
    ScriptedStream stream(script, start, performance);
    const grpc::Status status = server::HandleSolve(stream, {}, state).status;
    performance.refused += static_cast<int>(!status.ok());
    if (status.error_code() == grpc::INTERNAL || !IsUtf8(status.error_message())) {
      performance.fault = status.error_message();
    }
    if (status.ok() && !stream.has_result() && !stream.is_gone()) {
      performance.fault = "there is no result";
    }
    if (state.solves.count() + state.slots.computing() + state.memory.claimed_bytes() != 0) {
      performance.fault = "something is still held";
    }
    start.set_checkpoint(Mutated(stream.checkpoint(), script));
  }
  return performance;
}

}  // namespace raphson::test
