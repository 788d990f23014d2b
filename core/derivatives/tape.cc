#include "raphson/core/derivatives/tape.h"

#include <algorithm>

namespace raphson {

Taped Affine(const Taped& a, double scale, double offset) {
  return Chain(a, scale * a.value + offset, scale, 0);
}

Taped Chain(const Taped& a, double u, double du, double ddu) {
  return a.tape->Record(u, {.a = a.node, .b = a.node, .da = du, .daa = ddu});
}

Taped operator+(const Taped& a, const Taped& b) {
  return a.tape->Record(a.value + b.value, {.a = a.node, .b = b.node, .da = 1, .db = 1});
}

Taped operator*(const Taped& a, const Taped& b) {
  return a.tape->Record(a.value * b.value,
                        {.a = a.node, .b = b.node, .da = b.value, .db = a.value, .dab = 1});
}

std::vector<Taped> Tape::Start(std::span<const double> x) {
  nodes_.clear();
  variables_ = static_cast<int>(x.size());
  std::vector<Taped> variables;
  variables.reserve(x.size());
  for (const double value : x) variables.push_back(Record(value, {}));
  return variables;
}

Taped Tape::Record(double value, const Node& node) {
  nodes_.push_back(node);
  return {.value = value, .tape = this, .node = static_cast<int>(nodes_.size() - 1)};
}

std::vector<double> Tape::Adjoints(const Taped& result) const {
  std::vector<double> adjoints(nodes_.size());
  adjoints[result.node] = 1;
  for (int k = result.node; k >= variables_; --k) {
    adjoints[nodes_[k].a] += nodes_[k].da * adjoints[k];
    adjoints[nodes_[k].b] += nodes_[k].db * adjoints[k];
  }
  return adjoints;
}

void Tape::Gradient(const Taped& result, std::span<double> gradient) const {
  std::copy_n(Adjoints(result).begin(), variables_, gradient.begin());
}

// Column j is the derivative of the reverse sweep along variable j.
void Tape::Hessian(const Taped& result, Matrix& hessian, const Poll& poll) const {
  hessian.Reset(variables_, variables_);
  const std::vector<double> adjoints = Adjoints(result);
  std::vector<double> tangents(nodes_.size());
  std::vector<double> adjoint_tangents(nodes_.size());
  for (Index j = 0; j < variables_; ++j) {
    poll();
    std::fill_n(tangents.begin(), variables_, 0);
    tangents[j] = 1;
    for (int k = variables_; k <= result.node; ++k) {
      tangents[k] = nodes_[k].da * tangents[nodes_[k].a] + nodes_[k].db * tangents[nodes_[k].b];
    }
    std::ranges::fill(adjoint_tangents, 0);
    for (int k = result.node; k >= variables_; --k) {
      const auto& [a, b, da, db, daa, dab] = nodes_[k];
      const double inherited = adjoint_tangents[k];
      adjoint_tangents[a] += da * inherited + adjoints[k] * (daa * tangents[a] + dab * tangents[b]);
      adjoint_tangents[b] += db * inherited + adjoints[k] * dab * tangents[a];
    }
    std::copy_n(adjoint_tangents.begin(), variables_, &hessian.values[j * variables_]);
  }
}

}  // namespace raphson
