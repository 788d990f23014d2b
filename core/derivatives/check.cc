#include "raphson/core/derivatives/check.h"

#include <fmt/format.h>

#include <random>

namespace raphson {
namespace {

constexpr Index kMaxTriedSingly = 50;
constexpr int kRandomDirections = 3;

// The change in one of the function's values along a move. A score above 1 is a mismatch.
struct Finding {
  std::size_t move = 0;
  Index row = 0;
  double claimed = 0;
  double measured = 0;
  double score = -1;
};

class Checker {
 public:
  Checker(const Claim& claim, const Vector& x, const Box& box, double noise)
      : claim_(claim), x_(x), box_(box), noise_(noise) {}

  // The worst over the moves and the rows. Each move is sampled at 1, 2 and 4 times itself, which
  // gives two estimates of second order, and so their error.
  Finding Worst(const std::vector<Vector>& moves) const {
    Finding worst;
    Eigen::MatrixXd rises(claim_.values.size(), 3);
    const auto place = [&](Index k, auto point) {
      point = box_.Project(x_ + std::exp2(k % 3) * moves[k / 3]);
    };
    const auto use = [&](Index k, const auto& result) {
      rises.col(k % 3) = result - claim_.values;
      if (k % 3 < 2 || !rises.allFinite()) return;
      const Vector near = 2 * rises.col(0) - rises.col(1) / 2;
      const Vector far = rises.col(1) - rises.col(2) / 4;
      const Vector claimed = claim_.derivative(moves[k / 3]);
      const Eigen::ArrayXd allowed =
          10 * (near - far).array().abs() + 30 * noise_ * claim_.values.array().abs() +
          std::cbrt(noise_) * (near.array().abs() + 1e-3 * near.lpNorm<Eigen::Infinity>());
      Index row = 0;
      const double score =
          ((near - claimed).array().abs() / allowed.max(std::numeric_limits<double>::min()))
              .maxCoeff(&row);
      if (score > worst.score) {
        worst = {.move = static_cast<std::size_t>(k / 3),
                 .row = row,
                 .claimed = claimed[row],
                 .measured = near[row],
                 .score = score};
      }
    };
    claim_.function.ForEach(x_, 3 * std::ssize(moves), place, use);
    return worst;
  }

  // A move of the variables from `first` up to `last`, with room for 40 times as much.
  Vector Move(const Vector& weights, Index first, Index last) const {
    constexpr double kRoom = 40;
    Vector move = Vector::Zero(x_.size());
    for (Index j = first; j < last; ++j) {
      move[j] = 0.1 * std::cbrt(noise_) * weights[j] * (x_[j] != 0 ? std::abs(x_[j]) : 1);
    }
    return box_.Turn(x_, kRoom * move) / kRoom;
  }

  // The variable that is most to blame along random directions.
  Index Suspect() const {
    const Index n = x_.size();
    std::minstd_rand random(1);
    std::vector<Vector> weights(kRandomDirections, Vector(n));
    std::vector<Vector> moves;
    for (Vector& each : weights) {
      for (double& weight : each) {
        weight = (random() % 2 == 0 ? 1 : -1) * (1 + static_cast<double>(random() % 1000) / 1000);
      }
      moves.push_back(Move(each, 0, n));
    }
    const Vector& chosen = weights[Worst(moves).move];
    Index first = 0;
    for (Index last = n; last - first > 1;) {
      const Index middle = (first + last) / 2;
      (Worst({Move(chosen, first, middle), Move(chosen, middle, last)}).move == 0 ? last : first) =
          middle;
    }
    return first;
  }

 private:
  const Claim& claim_;
  const Vector& x_;
  const Box& box_;
  double noise_;
};

std::string Describe(const DerivativeCheck& check) {
  const std::string entry = check.quantity == "gradient"
                                ? fmt::format("{}", check.column)
                                : fmt::format("({}, {})", check.row, check.column);
  return fmt::format("the derivative check {} {} entry {} is {:.9g}, {} differences give {:.9g}",
                     check.passed ? "passed: at worst," : "failed:", check.quantity, entry,
                     check.given, check.passed ? "and" : "but", check.estimate);
}

}  // namespace

DerivativeCheck CheckDerivative(const Claim& claim, const Vector& x, const Box& box, double noise) {
  const Checker checker(claim, x, box, noise);
  const Index n = x.size();
  const Index first = n <= kMaxTriedSingly ? 0 : checker.Suspect();
  const Vector ones = Vector::Ones(n);
  std::vector<Vector> moves;
  for (Index j = first; j < (n <= kMaxTriedSingly ? n : first + 1); ++j) {
    moves.push_back(checker.Move(ones, j, j + 1));
  }

  const Finding worst = checker.Worst(moves);
  const Index column = first + static_cast<Index>(worst.move);
  const double step = moves[worst.move][column];
  DerivativeCheck check{.quantity = claim.quantity,
                        .row = worst.row,
                        .column = column,
                        .given = worst.claimed / step,
                        .estimate = worst.measured / step,
                        .score = worst.score};
  if (worst.score > 1) {
    // A wrong derivative is ten times as wrong over ten times the step. Noise is not.
    const Finding again = checker.Worst({10 * moves[worst.move]});
    check.passed =
        std::abs(again.claimed - again.measured) < 5 * std::abs(worst.claimed - worst.measured) ||
        again.score <= 1;
  }
  check.message =
      worst.score >= 0 ? Describe(check) : "the derivative check found no defined point next to x0";
  return check;
}

}  // namespace raphson
