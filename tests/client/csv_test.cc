#include "raphson/cli/csv/table.h"
#include "support/matchers.h"

namespace raphson::cli::csv {
namespace {

using test::Refuses;
using Columns = std::vector<std::vector<double>>;

Table Read(const std::string& bytes, const std::vector<std::string>& wanted = {"t", "y"},
           const Hints& hints = {}) {
  return ReadTable(bytes, wanted, hints);
}

std::string Utf16(const std::string& ascii, bool is_little) {
  std::string wide;
  for (const char letter : ascii) {
    wide += is_little ? std::string{letter, 0} : std::string{0, letter};
  }
  return wide;
}

TEST(Csv, FilesAsPeopleSaveThemReadTheSame) {
  const std::string clean = "t,y\n0.5,1200.25\n-2,3e-4\n";
  const std::vector<std::string> files = {
      clean,
      "\xEF\xBB\xBF" + clean,
      "\xFF\xFE" + Utf16(clean, true),
      "\xFE\xFF" + Utf16(clean, false),
      Utf16(clean, true),
      "t,y\r\n0.5,1200.25\r\n-2,3e-4",
      "t,y\r0.5,1200.25\r-2,3e-4\r\x1A",
      "t\ty\n0,5\t1200,25\n-2\t3E-04\n",
      "   t     y\n  +.5   1200.25 \n  -2.\t3D-4\n",
      "sep=;\nt;y\n0,5;1.200,25\n−2;0,0003\n",
      "t;y;\n0.5;1'200.25;\n-2;3e-4;\n",
      "\"t\",\"y\"\n\"0.5\",\"1,200.25\"\n\"-2\",\"3e-4\"\n",
      "y against t\n\"Run 7, unchecked\n\nt,y\n\n0.5,1200.25\n,\n-2,3e-4\n\n",
      "t and y\nt y\n0.5 1200.25\n-2 3e-4\n",
      " T , Y \n 0.5 , 1200.25 \n -2 , 3e-4 \n",
      "note,y,t\n\"a, \"\"b\"\"\nc\",1200.25,0.5\n#2 caf\xE9,3e-4,-2\n",
      "# made today\n# t y\n0.5 1200.25\n# a pause\n-2 3e-4\n",
      "t,y\n0.5,1200.25\nt,y\n-2,3e-4\n"};
  for (const std::string& file : files) {
    EXPECT_EQ(Read(file).columns, (Columns{{0.5, -2}, {1200.25, 3e-4}})) << file;
  }
}

TEST(Csv, FindsTheCodePageFromTheNames) {
  EXPECT_EQ(Read("\xB5;y\n1;2\n", {"μ", "y"}).columns, (Columns{{1}, {2}}));
  EXPECT_EQ(Read("\xC2\xF0\xE5\xEC\xFF;y\n1;2\n", {"время", "y"}).columns, (Columns{{1}, {2}}));
}

TEST(Csv, AnExactNameComesBeforeAnotherCase) {
  EXPECT_EQ(Read("T,t,Flow Rate\n1,2,3\n", {"t", "T", "flow_rate"}).columns,
            (Columns{{2}, {1}, {3}}));
}

TEST(Csv, CountsRowsWithAMissingValue) {
  const Table table = Read("t,y,unused\n1,2,\n2,,x\nNA,3,x\n4,#DIV/0!,x\n5\n6,7,NaN\n");
  EXPECT_EQ(table.columns, (Columns{{1, 6}, {2, 7}}));
  EXPECT_EQ(table.skipped_rows, 4);
  EXPECT_EQ(table.first_skipped_line, 3);
}

TEST(Csv, WhatIsAmbiguousGetsItsLineAndColumn) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"t,y\n1,2\n1,5,2,5\n", "line 3, column 3: the row has 4 cells"},
      {"t y z\n1 2 3\n4 5\n", "line 3, column 3: the row has 2 cells"},
      {"t\ty\n1\t2\n2\t1,234\n", "line 3, column 2: \"1,234\" may have decimals or thousands"},
      {"t;y\n0,5;1.234\n", "line 2, column 2: \"1.234\" may have"},
      {"t;y\n0,5;1\n0.5;2\n",
       R"(line 3, column 1: "0.5" under "t" does not have the decimal mark ',')"},
      {"t,y\n1,2\n2,3 kg\n", R"(line 3, column 2: "3 kg" under "y" is not a finite number)"},
      {"t,y\n1,inf\n", "line 2, column 2"},
      {"t,y,y\n1,2,3\n", "line 1, column 3: \"y\" may mean this column or column 2"},
      {"t,y\n1,2\n2,\"3\n", "line 3, column 2: this quote is never closed"},
      {"title\nt;z\n1;2\n", R"(line 2 has the columns "t", "z")"},
      {"PK\x03\x04", "save it as CSV"},
      {"\n\n", "no header"}};
  for (const auto& bad : cases) {
    EXPECT_THAT([&] { Read(bad.first); }, Refuses<std::invalid_argument>(bad.second));
  }
}

TEST(Csv, AHintSettlesIt) {
  EXPECT_EQ(Read("t\ty\n2\t1,234\n", {"y"}, {.decimal = ','}).columns, (Columns{{1.234}}));
  EXPECT_EQ(Read("t\ty\n2\t1,234\n", {"y"}, {.decimal = '.'}).columns, (Columns{{1234}}));
}

}  // namespace
}  // namespace raphson::cli::csv
