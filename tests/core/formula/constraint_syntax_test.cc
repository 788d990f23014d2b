#include "raphson/core/errors.h"
#include "raphson/core/formula/problems.h"
#include "support/derivatives.h"
#include "support/matchers.h"

namespace raphson::test {
namespace {

std::unique_ptr<ConstrainedObjective> SubjectTo(const std::vector<std::string>& constraints) {
  return formula::MakeConstrained("x*y", constraints, {"x", "y"});
}

TEST(ConstraintSyntax, AConstantSideIsTheLimit) {
  struct Case {
    std::string text;
    double lower;
    double value;  // At (3, 2).
    double upper;
  };
  const std::vector<Case> cases = {{"x + y <= 1", -kInfinity, 5, 1},
                                   {"1 >= x + y", -kInfinity, 5, 1},
                                   {"x*y >= 2^3", 8, 6, kInfinity},
                                   {"-sqrt(4)<=x*y", -2, 6, kInfinity},
                                   {"x^2 = 4", 4, 9, 4},
                                   {"4 == x^2", 4, 9, 4},
                                   {"x <= y", -kInfinity, 1, 0},
                                   {"y + 1 >= 2*x", 0, -3, kInfinity},
                                   {"y = x", 0, -1, 0},
                                   {"-1 <= x - y <= 2", -1, 1, 2},
                                   {"2 >= x - y >= -1", -1, 1, 2},
                                   {"1 ≤ x ≤ 1", 1, 3, 1},
                                   {"x ≥ -0.5 # a note", -0.5, 3, kInfinity}};
  for (const auto& [text, lower, value, upper] : cases) {
    const auto problem = SubjectTo({text});
    Vector c(1);
    problem->Evaluate(std::vector<double>{3, 2}, {.constraints = AsSpan(c)}, kNoPoll);
    EXPECT_EQ(problem->limits().lower, std::vector{lower}) << text;
    EXPECT_EQ(c[0], value) << text;
    EXPECT_EQ(problem->limits().upper, std::vector{upper}) << text;
  }
}

TEST(ConstraintSyntax, EachConstraintIsNamedByItsText) {
  const auto problem = SubjectTo({" x + y <= 1 ", "x\n>= 0"});
  EXPECT_EQ(problem->ConstraintName(0), R"("x + y <= 1")");
  EXPECT_EQ(problem->ConstraintName(1), R"("x\n>= 0")");
}

TEST(ConstraintSyntax, AFaultHasACaretAndAdvice) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"x < 1",
       "column 3: a solution may lie on the limit itself, so write \"<=\"\n  x < 1\n    ^"},
      {"0 <= x > 1", "column 8: a solution may lie on the limit itself, so write \">=\""},
      {"x != 1", "column 3: \"not equal\" cannot be a constraint"},
      {"x =< 1", "column 4: write \"<=\""},
      {"x => 1", "column 4: write \">=\""},
      {"x + y", "column 6: a constraint needs"},
      {"x <=", "column 5: the formula ends"},
      {"", "column 1: the formula ends"},
      {"(x <= 1)", "column 1: this bracket is never closed"},
      {"x = y = 1", "column 7: an equation has only one"},
      {"0 <= x >= 1", "column 8: a range must be"},
      {"0 <= x = 1", "column 8: a range must be"},
      {"0 <= x <= 1 <= 2", "column 13: a range must be"},
      {"0 <= x <= 2*y", "column 11: the ends of a range must be constants"},
      {"2 <= x <= 1", "the lower limit, 2, is above the upper limit, 1"},
      {"x <= sqrt(-1)", "column 6: this limit is not a finite number"},
      {"1/0 = x", "column 1: this limit is not a finite number"},
      {"0 <= x <= inf", "leave out a limit that is infinite"},
      {"x >= 0, y >= 0", "give each constraint by itself"},
      {"1 <= 2", "depends on no variable"},
      {"x + z <= 1", "column 5: \"z\" has no start"}};
  for (const auto& fault : cases) {
    EXPECT_THAT([&] { SubjectTo({fault.first}); }, Refuses<InvalidInput>(fault.second));
  }
  EXPECT_THAT([] { SubjectTo({"x <= 1", "y <"}); }, Refuses<InvalidInput>("constraint 2, column"));
}

TEST(ConstraintSyntax, OtherFormulasTakeNoInequality) {
  const auto refusal = Refuses<InvalidInput>("column 3: only a constraint may have an inequality");
  EXPECT_THAT([] { formula::MakeObjective("x <= 1", {"x"}); }, refusal);
  EXPECT_THAT([] { formula::MakeResiduals({"x > 1"}, {"x"}); }, refusal);
}

}  // namespace
}  // namespace raphson::test
