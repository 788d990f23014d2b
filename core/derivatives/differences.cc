#include "raphson/core/derivatives/differences.h"

#include <array>

#include "raphson/core/linalg/symmetric.h"

namespace raphson {
namespace {

// The slope at 0 of the parabola through (0, 0), (a, rise_a) and (b, rise_b).
double SlopeThrough(double a, double rise_a, double b, double rise_b) {
  return (rise_a / a * b - rise_b / b * a) / (b - a);
}

// value + offset, which rounding may not take past a bound.
double Offset(const Box& box, Index j, double value, double offset) {
  const double room = box.Room(j, value, offset);
  double moved = value + std::copysign(std::min(std::abs(offset), room), offset);
  while (box.Room(j, moved, offset) < 0) moved = std::nextafter(moved, value);
  return moved;
}

}  // namespace

Vector TypicalSizes(const Vector& x0) {
  return (x0.array() != 0).select(x0.array().abs().min(1), 1);
}

// Either side of x, or else both on the side that has room.
std::pair<double, double> Differences::Neighbours(Index j, double x) const {
  const double up = box_.Room(j, x, 1);
  const double down = box_.Room(j, x, -1);
  const double h = std::min(steps_[j], std::max(up, down) / 2);
  if (h <= std::min(up, down)) return {Offset(box_, j, x, h), Offset(box_, j, x, -h)};
  const double inward = up > down ? h : -h;
  return {Offset(box_, j, x, inward), Offset(box_, j, x, 2 * inward)};
}

std::vector<Differences::Outcome> Differences::Measure(const Vector& x, const Vector& values,
                                                       const ColumnGroups& groups,
                                                       Matrix& jacobian) const {
  const double visible = std::pow(noise_, 0.75);
  std::vector<Outcome> outcomes(x.size());
  const auto place = [&](Index k, auto point) {
    for (const int j : groups[k / 2]) {
      point[j] = k % 2 == 0 ? Neighbours(j, x[j]).first : Neighbours(j, x[j]).second;
    }
  };
  Vector first;
  const auto use = [&](Index k, const auto& second) {
    if (k % 2 == 0) first = second;
    if (k % 2 == 0) return;
    const bool has_first = first.allFinite();
    const bool has_second = second.allFinite();
    for (const int j : groups[k / 2]) {
      const double a = Neighbours(j, x[j]).first - x[j];
      const double b = Neighbours(j, x[j]).second - x[j];
      if (a == 0 || b == 0 || a == b) continue;  // The box leaves it no room.
      bool is_seen = false;
      ForEachInColumn(jacobian, j, [&](Index i, double& entry) {
        const double rise_a = first[i] - values[i];
        const double rise_b = second[i] - values[i];
        is_seen = is_seen || std::abs(rise_a) + std::abs(rise_b) > visible * std::abs(values[i]);
        entry = has_first ? rise_a / a : rise_b / b;
        if (has_first && has_second) entry = SlopeThrough(a, rise_a, b, rise_b);
        // At a bound, a slope that is only the stencil's error would hold the variable there.
        if (a * b > 0 &&
            (entry * a * rise_a < 0 || std::abs(entry * a) < 4 * noise_ * std::abs(values[i]))) {
          entry = 0;
        }
      });
      outcomes[j] = is_seen ? Outcome::kGood : Outcome::kLost;
      if (!has_first || !has_second) {
        outcomes[j] = has_first || has_second ? Outcome::kOneSided : Outcome::kUndefined;
      }
    }
  };
  sampler_.ForEach(x, 2 * std::ssize(groups), place, use);
  return outcomes;
}

// A step grows if its effect is lost in rounding, and shrinks if it leaves the function's domain.
// Only those columns are measured again.
bool Differences::Jacobian(const Vector& x, const Vector& values, const ColumnGroups& groups,
                           Matrix& jacobian) {
  constexpr int kMaxRounds = 6;
  const double growth = std::pow(noise_, -1.0 / 8);
  steps_ = std::cbrt(noise_) * Sizes(x);
  measured_at_ = x;
  std::vector<bool> has_shrunk(x.size());
  ColumnGroups open = groups;
  for (int round = 0; round < kMaxRounds && !open.empty(); ++round) {
    const std::vector<Outcome> outcomes = Measure(x, values, open, jacobian);
    if (round + 1 == kMaxRounds) break;
    const auto is_settled = [&](int j) {
      const double longest = 0.1 * std::max(1.0, std::abs(x[j]));
      if (outcomes[j] == Outcome::kGood ||
          (outcomes[j] == Outcome::kLost && (has_shrunk[j] || steps_[j] >= longest))) {
        return true;
      }
      if (outcomes[j] == Outcome::kLost) {
        // Lost twice, the start was no guide to the variable's size.
        steps_[j] =
            std::clamp(growth * steps_[j], round > 0 ? kOfTypical * std::cbrt(noise_) : 0, longest);
        return false;
      }
      if (has_shrunk[j] && outcomes[j] == Outcome::kOneSided) return true;  // On the very edge.
      has_shrunk[j] = true;
      steps_[j] = std::min(steps_[j] / growth,
                           std::cbrt(noise_) * (x[j] != 0 ? std::abs(x[j]) : kInfinity));
      return false;
    };
    for (std::vector<int>& group : open) std::erase_if(group, is_settled);
    std::erase_if(open, [](const auto& group) { return group.empty(); });
  }
  return AllFinite(jacobian.values);
}

Vector Differences::GradientError(const Vector& x, double value) {
  const ColumnGroups groups = GroupColumns(1, x.size(), nullptr);
  const Vector values = Vector::Constant(1, value);
  Matrix near;
  near.Reset(1, x.size());
  Matrix far = near;
  Jacobian(x, values, groups, near);
  const Vector rounding = noise_ * std::abs(value) / 2 * steps_.cwiseInverse();
  steps_ *= 2;
  measured_at_.resize(0);
  Measure(x, values, groups, far);
  const Vector truncation = (AsVector(far.values) - AsVector(near.values)).cwiseAbs() / 3;
  return truncation.array().isFinite().select(truncation, 0).matrix() + rounding;
}

// Near a bound the stencil's centre moves inward, which costs one order of accuracy.
bool Differences::Hessian(const Vector& x, double value, Matrix& hessian) {
  const Index n = x.size();
  if (measured_at_.size() == 0 || measured_at_ != x) {  // The gradient's steps here guide these.
    Matrix gradient;
    gradient.Reset(1, n);
    Jacobian(x, Vector::Constant(1, value), GroupColumns(1, n, nullptr), gradient);
  }
  Vector steps = (std::pow(noise_, 0.25) * Sizes(x))
                     .cwiseMin(std::pow(noise_, -1.0 / 12) * steps_)
                     .cwiseMax(steps_);
  Vector centre = x;
  for (Index j = 0; j < n; ++j) {
    const double up = box_.Room(j, x[j], 1);
    const double down = box_.Room(j, x[j], -1);
    steps[j] = std::min(steps[j], (up + down) / 2);
    centre[j] = Offset(box_, j, x[j],
                       std::clamp(0.0, std::min(steps[j] - down, up - steps[j]), up - steps[j]));
  }
  std::vector<std::array<Index, 2>> entries;
  ForEachLowerEntry(hessian, [&](Index i, Index j, double) { entries.push_back({i, j}); });

  // For each entry, the second difference along e_i + e_j, or along e_i on the diagonal.
  const Index count = 2 * std::ssize(entries);
  std::vector<double> second_differences(entries.size());
  const auto place = [&](Index k, auto point) {
    if (k == count) return;
    for (const Index j : entries[k / 2]) {
      point[j] = Offset(box_, j, centre[j], k % 2 == 0 ? steps[j] : -steps[j]);
    }
  };
  sampler_.ForEach(centre, count + (centre == x ? 0 : 1), place, [&](Index k, const auto& result) {
    k == count ? value = result[0] : second_differences[k / 2] += result[0];
  });
  Vector diagonal(n);
  for (std::size_t k = 0; k < entries.size(); ++k) {
    second_differences[k] -= 2 * value;
    if (entries[k][0] == entries[k][1]) diagonal[entries[k][0]] = second_differences[k];
  }
  auto difference = second_differences.begin();
  ForEachLowerEntry(hessian, [&](Index i, Index j, double& entry) {
    const double own = i == j ? *difference : (*difference - diagonal[i] - diagonal[j]) / 2;
    entry = steps[i] > 0 && steps[j] > 0 ? own / steps[i] / steps[j] : 0;
    ++difference;
  });
  return IsFinite(hessian);
}

bool Differences::Explains(const Vector& x, const Vector& values, const LinearMap& jacobian,
                           const LinearMap& magnitudes) const {
  const Vector direction = RandomUnitVector(x.size()) * std::sqrt(x.size());
  const Vector move = box_.Turn(x, 2 * steps_.cwiseProduct(direction)) / 2;
  Eigen::MatrixXd rises(values.size(), 2);
  sampler_.ForEach(
      x, 2,
      [&](Index k, auto point) { point = box_.Project(x + static_cast<double>(k + 1) * move); },
      [&](Index k, const auto& result) { rises.col(k) = result - values; });
  const Vector measured = 2 * rises.col(0) - rises.col(1) / 2;
  const Vector terms = magnitudes(move);
  const Vector allowed =
      (1e-4 + 100 * std::cbrt(noise_)) * (terms.array() + 1e-3 * terms.maxCoeff()) +
      100 * noise_ * values.array().abs();
  return LargestRatio(measured - jacobian(move), allowed) <= 1;
}

}  // namespace raphson
