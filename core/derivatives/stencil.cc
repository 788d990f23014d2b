#include "raphson/core/derivatives/stencil.h"

#include <algorithm>
#include <utility>

namespace raphson {
namespace {

Eigen::Map<const Vector> Column(const Matrix& a, Index j) {
  if (!a.is_sparse()) return {a.values.data() + j * a.rows, a.rows};
  const std::vector<int>& starts = a.pattern->column_starts;
  return {a.values.data() + starts[j], starts[j + 1] - starts[j]};
}

}  // namespace

Stencil::Stencil(const SampledFunction& function, const ColumnGroups& groups, Vector x,
                 Vector values, Vector sizes, const Settings& settings)
    : function_(function),
      x_(std::move(x)),
      values_(std::move(values)),
      sizes_(std::move(sizes)),
      settings_(settings),
      walls_(Vector::Zero(x_.size())),
      offsets_{walls_, walls_},
      bad_sides_(x_.size()) {
  constexpr int kMaxRounds = 7;
  settings_.magnitude = std::max(settings_.magnitude, Norm(values_));
  std::vector<Retreat> retreats(x_.size());
  ColumnGroups open = groups;
  for (int round = 0; round < kMaxRounds && !open.empty(); ++round) {
    // A column that one node does not settle gets two.
    const bool is_single = settings_.is_forward && round == 0;
    for (const std::vector<int>& group : open) {
      for (const int j : group) Place(j, is_single);
    }
    const std::size_t nodes = is_single ? 1 : 2;
    Sample(open, std::span(offsets_).first(nodes), std::span(rises_).first(nodes));
    open = SelectColumns(std::move(open), [&](int j) {
      if (offset(0, j) == 0) return false;  // The box leaves it no room.
      if (is_single) return IsSuspect(Norm(rise(0, j))) || IsLost(j);
      DropBadNodes(j);
      return round + 1 < kMaxRounds && Adapt(j, round, retreats[j]);
    });
  }
}

double Stencil::Moved(Index j, double offset) const {
  const Box& box = function_.box;
  double moved =
      x_[j] + std::copysign(std::min(std::abs(offset), box.Room(j, x_[j], offset)), offset);
  while (box.Room(j, moved, offset) < 0) moved = std::nextafter(moved, x_[j]);
  return moved;
}

// Either side of x, or else both on the side that has room.
void Stencil::Place(Index j, bool is_single) {
  constexpr double kFewestRoundings = 8;
  const double up = walls_[j] > 0 ? 0 : function_.box.Room(j, x_[j], 1);
  const double down = walls_[j] < 0 ? 0 : function_.box.Room(j, x_[j], -1);
  const double planned =
      std::max(settings_.share * sizes_[j], kFewestRoundings * kEpsilon * std::abs(x_[j]));
  const double h = settings_.factor *
                   std::min(std::exp2(std::round(std::log2(planned))), std::max(up, down) / 2);
  const bool is_centred = h <= std::min(up, down);
  const double first = is_centred || up > down ? h : -h;
  const double a = Moved(j, first) - x_[j];
  const double b = is_single ? 0 : Moved(j, is_centred ? -a : 2 * a) - x_[j];
  offsets_[0][j] = a;
  offsets_[1][j] = a == b ? 0 : b;
}

void Stencil::Sample(const ColumnGroups& groups, std::span<const Vector> offsets,
                     std::span<Matrix> rises) const {
  for (Matrix& matrix : rises) {
    if (matrix.rows == 0) matrix.Reset(values_.size(), x_.size(), function_.pattern);
  }
  std::vector<std::pair<const std::vector<int>*, std::size_t>> points;  // A group, and a node.
  for (const std::vector<int>& group : groups) {
    for (std::size_t node = 0; node < offsets.size(); ++node) {
      const auto moves = [&](int j) { return offsets[node][j] != 0; };
      if (std::ranges::any_of(group, moves)) points.emplace_back(&group, node);
    }
  }
  const auto place = [&](Index k, auto point) {
    for (const int j : *points[k].first) point[j] = Moved(j, offsets[points[k].second][j]);
  };
  const auto use = [&](Index k, const auto& result) {
    for (const int j : *points[k].first) {
      ForEachInColumn(rises[points[k].second], j,
                      [&](Index i, double& entry) { entry = result[i] - values_[i]; });
    }
  };
  function_.sampler.ForEach(x_, std::ssize(points), place, use);
}

Stencil Stencil::WithLongerNodes(double share) const {
  Stencil longer = *this;
  longer.settings_.share = share;
  for (Index j = 0; j < x_.size(); ++j) {
    longer.Place(j, true);
    if (std::abs(longer.offset(0, j)) > 2 * std::abs(offset(0, j)))
      longer.offsets_[1][j] = offset(0, j);
  }
  longer.rises_[1] = rises_[0];
  Sample(function_.groups, std::span(longer.offsets_).first(1), std::span(longer.rises_).first(1));
  return longer;
}

Eigen::Map<const Vector> Stencil::rise(int node, Index j) const { return Column(rises_[node], j); }

bool Stencil::IsSuspect(double rise) const { return !(rise <= 0.01 * settings_.magnitude); }

// A node is beyond a wall if its rise is of the function's own order, and dwarfs the other's. If
// one node is left, it becomes the first.
void Stencil::DropBadNodes(Index j) {
  constexpr double kDwarfs = 1e4;
  bad_sides_[j] = 0;
  const double first = Norm(rise(0, j));
  const double second = offset(1, j) != 0 ? Norm(rise(1, j)) : kInfinity;
  const auto is_bad = [&](double own, double other) {
    return !std::isfinite(own) || (IsSuspect(own) && own > kDwarfs * other);
  };
  const bool is_first_bad = is_bad(first, second);
  if (offset(1, j) == 0 || (!is_first_bad && !is_bad(second, first))) return;
  bad_sides_[j] = std::copysign(1, offset(is_first_bad ? 0 : 1, j));
  if (is_first_bad) {
    offsets_[0][j] = offset(1, j);
    const double* kept = rise(1, j).data();
    ForEachInColumn(rises_[0], j, [&](Index, double& entry) { entry = *kept++; });
  }
  offsets_[1][j] = 0;
}

bool Stencil::IsLost(Index j) const {
  return settings_.visible_order > 0 && !ShowsColumn(j, settings_.visible_order);
}

bool Stencil::Shows(int order) const {
  for (Index j = 0; j < x_.size(); ++j) {
    if (offset(0, j) != 0 && !ShowsColumn(j, order)) return false;
  }
  return true;
}

bool Stencil::ShowsColumn(Index j, int order) const {
  const double a = offset(0, j);
  Vector effect = rise(0, j).cwiseAbs();
  if (offset(1, j) != 0) effect += rise(1, j).cwiseAbs();
  if (order == 2) effect = a * a * Curvature(j).cwiseAbs();
  const double visible = std::pow(settings_.noise, 0.75);
  bool is_seen = false;
  Index k = 0;
  ForEachInColumn(rises_[0], j, [&](Index i, double) {
    is_seen = effect[k++] > visible * std::abs(values_[i]) || is_seen;
  });
  return is_seen || k == 0;
}

// Whether the column is to be measured again, with the size or the side that this gives it.
bool Stencil::Adapt(Index j, int round, Retreat& retreat) {
  constexpr double kSizeOfLastResort = 0.01;
  const double growth = std::pow(settings_.noise, -1.0 / 8);
  const bool has_shrunk = retreat.side != 0;
  if (bad_sides_[j] == 0 && has_shrunk) {
    if (walls_[j] != 0 || ShowsColumn(j, 1)) return false;
    sizes_[j] = retreat.size;  // The gap to the wall is too narrow for a step.
    walls_[j] = retreat.side;
    return true;
  }
  if (bad_sides_[j] == 0) {
    const double largest = LongestStep(x_[j]) / settings_.share;
    if (sizes_[j] >= largest || !IsLost(j)) return false;
    // Lost twice, the start was no guide to the variable's size.
    sizes_[j] = std::min(std::max(growth * sizes_[j], round > 0 ? kSizeOfLastResort : 0), largest);
    return true;
  }
  const bool has_good_side = rise(0, j).allFinite() && offset(0, j) * bad_sides_[j] < 0;
  if (has_shrunk && has_good_side) {  // On the very edge.
    walls_[j] = bad_sides_[j];
    return true;
  }
  if (!has_shrunk) retreat = {.size = sizes_[j], .side = bad_sides_[j]};
  sizes_[j] = std::min(sizes_[j] / growth, x_[j] != 0 ? std::abs(x_[j]) : kInfinity);
  return true;
}

Vector Stencil::Slope(Index j) const {
  const double a = offset(0, j);
  const double b = offset(1, j);
  if (a == 0) return Vector::Zero(rise(0, j).size());
  if (b == 0) return rise(0, j) / a;
  return (rise(0, j) / a * b - rise(1, j) / b * a) / (b - a);
}

Vector Stencil::Curvature(Index j) const {
  const double a = offset(0, j);
  const double b = offset(1, j);
  if (a == 0 || b == 0) return Vector::Zero(rise(0, j).size());
  return 2 * (rise(1, j) / b - rise(0, j) / a) / (b - a);
}

void Stencil::WriteJacobian(Matrix& jacobian) const {
  jacobian.Reset(values_.size(), x_.size(), function_.pattern);
  for (Index j = 0; j < x_.size(); ++j) {
    const double a = offset(0, j);
    const Vector slope = Slope(j);
    Index k = 0;
    ForEachInColumn(jacobian, j, [&](Index i, double& entry) {
      // At a bound, a slope that is only the stencil's error would hold the variable there.
      const bool is_error = a * offset(1, j) > 0 &&
                            (slope[k] * a * rise(0, j)[k] < 0 ||
                             std::abs(slope[k] * a) < 4 * settings_.noise * std::abs(values_[i]));
      entry = is_error ? 0 : slope[k];
      ++k;
    });
  }
}

double Stencil::NormInColumn(const Vector& v, Index j) const {
  double norm = 0;
  if (!rises_[0].is_sparse()) return Norm(v);
  ForEachInColumn(rises_[0], j, [&](Index i, double) { norm = std::hypot(norm, v[i]); });
  return norm;
}

Stencil::Agreement Stencil::Compare(Index j, double third,
                                    const Eigen::Ref<const Vector>& third_rise) const {
  const double a = offset(0, j);
  if (a == 0 || third == 0) return {};
  const Vector slope = Slope(j);
  const Vector curvature = Curvature(j);
  const double defect = Norm(third_rise / third - slope - third / 2 * curvature) * std::abs(a);
  return {.signal = Norm(a * slope) + Norm(a * a * curvature),
          .defect = std::isnan(defect) ? kInfinity : defect};
}

std::vector<Stencil::Agreement> Stencil::Check(const ColumnGroups& groups) const {
  Vector third = Vector::Zero(x_.size());
  for (const std::vector<int>& group : groups) {
    for (const int j : group) third[j] = Moved(j, kCheckShare * offset(0, j)) - x_[j];
  }
  Matrix rises;
  Sample(groups, {&third, 1}, {&rises, 1});
  std::vector<Agreement> agreements(x_.size());
  for (Index j = 0; j < x_.size(); ++j) agreements[j] = Compare(j, third[j], Column(rises, j));
  return agreements;
}

std::vector<Stencil::Agreement> Stencil::Check(const Stencil& shorter) const {
  std::vector<Agreement> agreements(x_.size());
  for (Index j = 0; j < x_.size(); ++j) {
    agreements[j] = Compare(j, shorter.offset(0, j), shorter.rise(0, j));
  }
  return agreements;
}

}  // namespace raphson
