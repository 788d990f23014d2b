#include "raphson/core/ampl/reader.h"

#include <fmt/format.h>

#include <bit>
#include <fstream>
#include <sstream>

#include "raphson/core/ampl/expressions.h"
#include "raphson/core/ampl/problem.h"
#include "raphson/core/errors.h"
#include "support/derivatives.h"
#include "support/matchers.h"

namespace raphson::test {
namespace {

using testing::ElementsAre;

// Hock and Schittkowski's problem 71, with a range added. Pyomo wrote the text, and the AMPL Solver
// Library turned that into binary.
std::string Sample(const std::string& name = "hs71") {
  std::ostringstream bytes;
  bytes << std::ifstream(RAPHSON_TEST_DATA "/ampl/" + name + ".nl", std::ios::binary).rdbuf();
  return bytes.str();
}

std::string Replaced(std::string text, std::string_view old, std::string_view replacement) {
  return text.replace(text.find(old), old.size(), replacement);
}

ampl::Problem Load(const std::string& bytes) {
  return ampl::MakeProblem(ampl::ReadModel(bytes), {});
}

// A model of two free variables. Commas in `segments` end lines.
std::string ModelOf(int constraints, int objectives, std::string segments) {
  std::ranges::replace(segments, ',', '\n');
  return fmt::format(
      "g3 1 1 0\n2 {} {}\n0 0\n0 0\n0 0\n0 0 0\n0 0\n0 0\n0 0\n0 0 0 0 0\nb\n3\n3\n{}\n",
      constraints, objectives, segments);
}

std::unique_ptr<Objective> ObjectiveOf(const std::string& expression) {
  return Load(ModelOf(0, 1, "O0 0," + expression)).objective;
}

double ValueAt(Objective& objective, const Vector& x) {
  double f = kAbsent;
  objective.Evaluate(AsSpan(x), {.value = &f}, kNoPoll);
  return f;
}

void ExpectSample(const std::string& bytes) {
  const ampl::Problem problem = Load(bytes);
  ASSERT_NE(problem.constrained, nullptr);
  EXPECT_FALSE(problem.maximize);
  EXPECT_THAT(problem.x0, ElementsAre(1, 5, 5, 1));
  EXPECT_THAT(problem.bounds.lower, ElementsAre(1, 1, 1, 1));
  EXPECT_THAT(problem.bounds.upper, ElementsAre(5, 5, 5, 5));
  EXPECT_THAT(problem.constrained->limits().lower, ElementsAre(25, 40, -12.5));
  EXPECT_THAT(problem.constrained->limits().upper, ElementsAre(kInfinity, 40, 12.5));
  const Vector x{{2, 3, 4, 5}};
  double f = 0;
  std::vector<double> c(3);
  problem.constrained->Evaluate(AsSpan(x), {.value = &f, .constraints = c}, kNoPoll);
  EXPECT_EQ(f, 94);
  EXPECT_THAT(c, ElementsAre(120, 54, -7));
  ExpectExactDerivativesAt(*problem.constrained, x);
}

TEST(AmplReader, ReadsTextAndBinary) {
  ExpectSample(Sample());
  ExpectSample(Sample("hs71-binary"));
}

TEST(AmplReader, ReadsTextAsWindowsSavesIt) {
  std::string text = "\xEF\xBB\xBF";
  for (const char c : Sample()) text += c == '\n' ? "\r\n" : std::string(1, c);
  ExpectSample(text + "\r\n");
}

TEST(AmplReader, ReadsBothByteOrdersAndShortNumbers) {
  for (const int arithmetic : {1, 2}) {
    const auto bytes = [&](auto value) {
      auto raw = std::bit_cast<std::array<char, sizeof(value)>>(value);
      if (arithmetic == 2) std::ranges::reverse(raw);
      return std::string(raw.begin(), raw.end());
    };
    std::string model = Replaced(ModelOf(0, 1, ""), "0 0 0\n", fmt::format("0 0 {}\n", arithmetic));
    model = "b" + model.substr(1, model.find('b')) + "33O" + bytes(0) + bytes(0) + "o" + bytes(54) +
            bytes(4) + "s" + bytes(std::int16_t{-300}) + "l" + bytes(70'000) + "n" + bytes(0.5) +
            "v" + bytes(1);
    EXPECT_EQ(ValueAt(*Load(model).objective, Vector{{0, 2}}), 69'702.5);
  }
}

TEST(AmplReader, RefusesEveryTruncationWithItsPlace) {
  for (const std::string& whole : {Sample(), Sample("hs71-binary")}) {
    ASSERT_GT(whole.size(), 1000);
    for (std::size_t size = 1; size < whole.size(); ++size) {
      EXPECT_THAT([&] { ampl::ReadModel(whole.substr(0, size)); },
                  testing::ThrowsMessage<InvalidInput>(
                      testing::ContainsRegex("cut short.* at (line|offset) [0-9]+: ")))
          << size;
    }
  }
  EXPECT_THAT([] { ampl::ReadModel(""); }, Refuses<InvalidInput>("empty"));
}

TEST(AmplReader, RefusesTheLossOfAnyLine) {
  const std::string whole = Sample();
  for (std::size_t start = 0, end = 0; start < whole.size(); start = end) {
    end = whole.find('\n', start) + 1;
    EXPECT_THROW(ampl::ReadModel(whole.substr(0, start) + whole.substr(end)), InvalidInput)
        << start;
  }
}

struct Edit {
  std::string_view old;
  std::string_view replacement;
  std::string message;
};

void ExpectRefusals(const std::vector<Edit>& edits) {
  for (const Edit& edit : edits) {
    EXPECT_THAT([&] { ampl::ReadModel(Replaced(Sample(), edit.old, edit.replacement)); },
                Refuses<InvalidInput>(edit.message));
  }
}

TEST(AmplReader, NamesTheDamageAndItsLine) {
  ExpectRefusals(
      {{"g3", "param", "line 1: an .nl file begins with g"},
       {" 4 3 1", " 2000000000 3 1", "line 2: the rest has no room for 2000000000 variables"},
       {" 4 3 1", " 4 -3 1", "line 2: a count is -3"},
       {" 10 4", " 11 4", "without 1 of the entries of the constraints"},
       {" 10 4", " 10 3", "the objectives have more entries than the header says"},
       {"v0", "v4", "line 15: variable 4 is used before it is defined"},
       {"v0", "v5", "line 15: there is no variable 5"},
       {"V4", "V3", "line 13: variable 3 is defined twice"},
       {"o2", "o7", "line 14: there is no operator 7"},
       {"C1", "C0", "line 23: constraint 0 comes twice"},
       {"C2\t#loose\nn0\n", "", "without constraint 2"},
       {"J1", "J0", "constraint 0 comes twice"},
       {"n2", "n2,5", "line 28: a number must come here, but \"2,5\" does"},
       {"n2", "n2 5", "line 28: the line must end before \"5\""},
       {"n2", "nnan", "NaN"},
       {"n2", "n1e999", "out of range"},
       {"O0 0", "O0 2", "there is no sense 2"},
       {"4\t# (n)", "0", "has no operand"},
       {"1 5\t#x[2]", "0 5", "variable 0 has two starts"},
       {"1 5\t#x[2]", "1 inf", "infinite"},
       {"d1", "x0\nd1", "segment x comes twice"},
       {"4 40", "7 40", "no limit begins with \"7\""},
       {"2 -2.25", "0 -2.25", "variable 0 is twice in the linear part of constraint 2"},
       {"2 -2.25", "1 -2.25", "variable 1 has been in 3 constraints, but segment k says 2"}});
}

TEST(AmplReader, RefusesByNameWhatItCannotSolve) {
  ExpectRefusals({{"0 0 0 0 0 \t# discrete", "0 1 0 1 0 #", "2 binary or integer variables"},
                  {" 4 3 1 1 1", " 4 3 1 1 1 1", "1 logical constraint,"},
                  {"d1", "L0\nn1\nd1", "logical constraint"},
                  {" 2 1 0 0", " 2 1 1 0", "complementarity"},
                  {"4 40", "5 1 2", "complementarity"},
                  {"S4 1 weight", "F0 1 -1 gsl_sf_gamma\n", "external function \"gsl_sf_gamma\""},
                  {"weight", "sosno", "SOS"},
                  {"o54", "o60", "the operator \"numberof\""}});
}

TEST(AmplReader, EachOperatorHasItsValueAndDerivatives) {
  constexpr double kX = 0.3;
  constexpr double kY = -1.76;
  // clang-format off
  const std::vector<std::pair<std::string, double>> cases = {
      {"o0,v0,v1", kX + kY}, {"o1,v0,v1", kX - kY}, {"o2,v0,v1", kX * kY}, {"o3,v0,v1", kX / kY},
      {"o4,v1,v0", std::fmod(kY, kX)}, {"o5,v0,v1", std::pow(kX, kY)},
      {"o6,v0,v1", kX - kY}, {"o6,v1,v0", 0},
      {"o11,3,v0,v1,n0", kY}, {"o12,3,v1,n0,v0", kX}, {"o12,1,v1", kY},
      {"o13,v1", -2}, {"o14,v1", -1}, {"o15,v1", -kY}, {"o16,v0", -kX},
      {"o37,v0", std::tanh(kX)}, {"o38,v0", std::tan(kX)}, {"o39,v0", std::sqrt(kX)},
      {"o40,v0", std::sinh(kX)}, {"o41,v0", std::sin(kX)}, {"o42,v0", std::log10(kX)},
      {"o43,v0", std::log(kX)}, {"o44,v0", std::exp(kX)}, {"o45,v0", std::cosh(kX)},
      {"o46,v0", std::cos(kX)}, {"o47,v0", std::atanh(kX)}, {"o48,v0,v1", std::atan2(kX, kY)},
      {"o49,v0", std::atan(kX)}, {"o50,v0", std::asinh(kX)}, {"o51,v0", std::asin(kX)},
      {"o52,o16,v1", std::acosh(-kY)}, {"o53,v0", std::acos(kX)},
      {"o54,4,v0,o54,2,v1,l2,s3,n+4", kX + kY + 9},
      {"o55,v1,v0", -5}, {"o57,v1,n1", -1.8}, {"o58,v1,n1", -1.7},
      {"o64,3,n5,n-1,n2,n0.1,n7,v0", 2 * 0.1 + 7 * (kX - 0.1)},
      {"o64,3,n5,n-1,n2,n0.1,n7,v1", -2 + 5 * (kY + 1)},
      {"o77,v1", kY * kY},
      // The branch that is not taken is undefined.
      {"o35,o29,v1,n0,o39,v1,o2,v0,v1", kX * kY}, {"o35,o22,v1,n0,o44,v1,o43,v1", std::exp(kY)}};
  // clang-format on
  const Vector x{{kX, kY}};
  for (const auto& [expression, value] : cases) {
    SCOPED_TRACE(expression);
    const auto objective = ObjectiveOf(expression);
    EXPECT_NEAR(ValueAt(*objective, x), value, 1e-14);
    ExpectExactDerivativesAt(*objective, x);
  }
}

TEST(AmplReader, EachConditionHasItsTruthTable) {
  // At (0, 0), (0, 2), (2, 0) and (2, 2).
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"o20,v0,v1", "0111"},      {"o21,v0,v1", "0001"},      {"o22,v0,v1", "0100"},
      {"o23,v0,v1", "1101"},      {"o24,v0,v1", "1001"},      {"o28,v0,v1", "1011"},
      {"o29,v0,v1", "0010"},      {"o30,v0,v1", "0110"},      {"o34,v0", "1100"},
      {"o70,3,v0,n1,v1", "0001"}, {"o71,3,v0,n0,v1", "0111"}, {"o72,v0,o34,v1,n1", "1110"},
      {"o73,v0,v1", "1001"}};
  for (const auto& [expression, table] : cases) {
    const auto objective = ObjectiveOf(expression);
    std::string found;
    for (const double a : {0, 2}) {
      for (const double b : {0, 2}) found += fmt::format("{}", ValueAt(*objective, Vector{{a, b}}));
    }
    EXPECT_EQ(found, table) << expression;
  }
  EXPECT_TRUE(std::isnan(ValueAt(*ObjectiveOf("o35,o22,o43,v0,n0,n1,n2"), Vector{{-1, 0}})));
}

TEST(AmplReader, DefinedVariablesNestAndHaveLinearParts) {
  const std::string model =
      ModelOf(0, 1, "V3 2 0,0 2,1 -1,o2,v0,v1,V2 1 0,3 0.5,o41,v3,O0 1,o2,v2,v3");
  const ampl::Problem problem = Load(Replaced(model, "0 0 0 0 0", "1 0 0 0 1"));
  EXPECT_TRUE(problem.maximize);
  EXPECT_DOUBLE_EQ(ValueAt(*problem.objective, Vector{{1, 3}}), 2 * (1 + std::sin(2)));
  ExpectExactDerivativesAt(*problem.objective, Vector{{1, 3}});
}

TEST(AmplReader, HasLimitsOnNestingAndMemory) {
  std::string deep;
  for (std::size_t k = 0; k < ampl::kMaxNesting; ++k) deep += "o15,";
  EXPECT_EQ(ampl::ReadModel(ModelOf(0, 1, "O0 0," + deep + "v0")).objectives.size(), 1);
  EXPECT_THAT([&] { ObjectiveOf(deep + "o15,v0"); }, Refuses<InvalidInput>("nested more than"));
  EXPECT_THAT([&] { ampl::ReadModel(ModelOf(0, 1, "O0 0," + deep + "v0"), 1e6); },
              Refuses<TooLarge>("memory"));
}

TEST(AmplProblem, WithoutAnObjectiveIsEquationsOrFeasibility) {
  for (const std::string objective : {"", ",O0 1,n0"}) {
    const int count = objective.empty() ? 0 : 1;
    EXPECT_NE(Load(ModelOf(1, count, "C0,o77,v0,r,2 4" + objective)).constrained, nullptr);
    const ampl::Problem problem = Load(ModelOf(1, count, "C0,o77,v0,r,4 -4" + objective));
    ASSERT_NE(problem.equations, nullptr);
    EXPECT_FALSE(problem.maximize);
    Result result{.status = Status::kNoRoot, .x = {1, 0}};
    problem.restate(result);
    EXPECT_EQ(result.status, Status::kInfeasible);
    EXPECT_EQ(result.constraint_violation, 5);
    EXPECT_THAT(result.constraint_values, ElementsAre(1));
  }
}

TEST(AmplProblem, TakesTheFirstObjectiveAndSaysSo) {
  const ampl::Problem problem = Load(ModelOf(0, 2, "O0 0,v0,O1 1,v1"));
  EXPECT_FALSE(problem.maximize);
  EXPECT_EQ(ValueAt(*problem.objective, Vector{{3, 4}}), 3);
  Result result;
  problem.restate(result);
  EXPECT_THAT(result.warnings, ElementsAre(testing::HasSubstr("2 objectives")));
}

TEST(AmplProblem, AHugeLimitIsNone) {
  const ampl::Model model = ampl::ReadModel(ModelOf(1, 0, "C0,v0,r,0 -1e20 1e19"));
  EXPECT_THAT(model.limits.lower, ElementsAre(-kInfinity));
  EXPECT_THAT(model.limits.upper, ElementsAre(kInfinity));
}

}  // namespace
}  // namespace raphson::test
