#include <bulksurf/base/text.h>
#include <bulksurf/expressions/antiderivative.h>
#include <bulksurf/expressions/expression_parser.h>
#include <bulksurf/expressions/table.h>
#include <bulksurf/parameters/table_file.h>

#include "support.h"

#include <cmath>

namespace bulksurf {
namespace {

using Numbers = std::vector<double>;

std::string in_utf16(const std::string &latin1) {
  std::string bytes = "\xFF\xFE";
  for (const char c : latin1)
    bytes += {c, '\0'};
  return bytes;
}

TEST(TableFile, EveryWayOfSavingGivesTheSameRows) {
  for (const std::string &text : std::vector<std::string>{
           "0,-2\n0.5,12.25\n3,1250.5", "time,power\r\n0,-2\r\n0.5,12.25\r\n3,1250.5\r\n",
           "time,power\r0,-2\r0.5,12.25\r3,1250.5\r",
           "\xEF\xBB\xBFZeit [s];Leistung [W]\n0;-2\n0,5;12,25\n3;1.250,5\n",
           "\260C;\265W\n0;-2\n0,5;12,25\n3;1250,5\n",
           in_utf16("\260C\t\265W\r\n0\t-2\r\n0,5\t12,25\r\n3\t1250,5\r\n"),
           "# t  p\n  0    -2\n  5e-1 +12.25\n  3.0D0 1250.5\n", "0 -2\n0,5 12,25\n3 1250,5\n",
           "\"t\",\"p\"\n\"0\",\"-2\"\n\"0,5\",\"12,25\"\n\"3\",\"1250,5\"\n",
           "t,p\n0,\u22122\n0.5,12.25\n3,\"1,250.5\"\n",
           "Log of run 7, 2026\n,\n\nt,p\ns,W\n0,-2\n,\n\n0.5,12.25\n3,1250.5\n,\n",
           "sep=;\nt;p;note\n3;1250.5;end\n0.5;12.25\n0;-2;\"a;\nb\"\n",
           "t,\"pipe 2\"\" p\"\n0,-2\n0.5,12.25\n3,1 250.5\n", "0,\t-2\n0.5,\t12.25\n3,\t1250.5\n",
           "0\t\t-2\n0.5\t\t12.25\n3\t1250.5\n", "Log\nt,,p\n0,,-2\n0.5,,12.25\n3,,1250.5\n",
           ",t,p\n,0,-2\n,0.5,12.25\n,0.5,12.25\n,t,p\n,3,1250.5\n"}) {
    const TableRows rows = read_table(text, {});
    EXPECT_EQ(rows.arguments, Numbers({0, 0.5, 3})) << text;
    EXPECT_EQ(rows.values, Numbers({-2, 12.25, 1250.5})) << text;
    EXPECT_TRUE(rows.notices.empty()) << text;
  }
}

TEST(TableFile, ColumnsGoByNameOrNumber) {
  const std::string text = "Source,Power (W),Time [s]\nlab,7,0\nlab,9,2\n";
  for (const auto &columns : std::vector<std::vector<std::string>>{
           {"3", "2"}, {"time", "POWER"}, {"Time [s]", "Power (W)"}}) {
    EXPECT_EQ(read_table(text, {columns}).arguments, Numbers({0, 2}));
    EXPECT_EQ(read_table(text, {columns}).values, Numbers({7, 9}));
  }
  EXPECT_TRUE(mentions(input_error_of([&] {
                         read_table(text, {{"time", "load"}});
                       }),
                       {"'load'", "Power (W)"}));
  EXPECT_TRUE(mentions(input_error_of([&] { read_table(text, {}); }), {"line 2", "Columns"}));
}

TEST(TableFile, GapsInAnotherColumnCostNoRow) {
  for (const std::string text :
       {"t,U,P\n0,,7\n1,3.3,8\n2,3.3,1\n3,3.3,9\n", "0,,7\n1,NaN,8\n2,3.3,1\n3,3.3,9\n",
        "t,U,P\n0,,7\n# on\n,3.3,\n1,,8\n2,,1\n3,3.3,9\n",
        "Log\nt;U;P\ns;V;W\n0;#N/A;7\n1;;8\n2;3,3;1\n3;3,3;9\n",
        "t U P\n0 n/a 7\n1 n/a 8\n2 3.3 1\n3 3.3 9\n",
        "t,U,P\n0,3.3,7\n1,,8\n2,3.3,1\n3,n/a,9\n"}) {
    const TableRows rows = read_table(text, {{"1", "3"}});
    EXPECT_EQ(rows.arguments, Numbers({0, 1, 2, 3})) << text;
    EXPECT_EQ(rows.values, Numbers({7, 8, 1, 9})) << text;
    EXPECT_EQ(join(rows.notices), "") << text;
  }
  for (const std::string gap : {"", "NaN", "-inf", "n/a", "#DIV/0!"})
    EXPECT_EQ(read_table("U,t,P\n" + gap + ",0,7\n4,1,8\n4,2,9\n", {{"t", "P"}}).values,
              Numbers({7, 8, 9}))
        << gap;
  EXPECT_TRUE(mentions(input_error_of([] {
                         read_table("t,U,P\n0,,7\n1,,NaN\n2,,8\n3,3.3,9\n4,3.3,9\n", {{"t", "P"}});
                       }),
                       {"line 3", "'NaN'"}));
}

TEST(TableFile, WhatHasTwoReadingsIsRefusedWithItsLine) {
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases{
      {"t\tp\n0\t1,250\n1\t2,500\n", {"line 2", "1250 or 1.25", "Decimal mark"}},
      {"t;p\n0;0,5\n1;1.125\n", {"line 3", "1.125 or 1125"}},
      {"t;p\n0;0,5\n1;1.5\n", {"line 3", "decimal comma"}},
      {"t,p\n0,1\n1,2,5\n", {"line 3", "decimals need a point"}},
      {"0,0,1,5\n0,5,2,5\n", {"line 1", "decimal commas"}},
      {",t,p\n0,0.0,7\n1,0.5,8\n", {"line 2", "number the rows"}},
      {"t,p\n0,1\n2,1\n1,3\n", {"line 4", "Sort"}},
      {"t,p\n0,1\n1,\n2,3\n", {"line 3", "no value"}},
      {"t,U,P\n0,,7\n1,,8\n2,,8\n3,1,9\n", {"line 2", "column 2 has no value"}},
      {"t,U,P\ns,,W\n0,,7\n1,,8\n", {"line 3", "column 2 has no value"}},
      {"t,U,P\n,1,7\n,2,8\n", {"line 2", "column 1 has no value"}},
      {"t,p\n0,1\n1,NaN\n2,3\n", {"line 3", "'NaN'"}},
      {"t,p\nNaN,1\n1,2\n2,3\n", {"line 2", "'NaN'"}},
      {"t,p\n#DIV/0!,1\n1,2\n2,3\n", {"line 2", "'#DIV/0!'"}},
      {"t,p\n0,1\n#N/A,2\n2,3\n", {"line 3", "'#N/A'"}},
      {"t,p\n0,1\n#N/A,#N/A\n2,3\n", {"line 3", "'#N/A'"}},
      {"t A P\n0 1 2\n1   3\n2 1 4\n", {"line 3", "2 of 3 values"}},
      {"t,p\n0,0%\n1,50%\n", {"line 2", "'0%'", "% signs"}},
      {"t;p\n0;0\n10;2.750\n20;0\n", {"line 3", "2.75 or 2750"}},
      {"t\tp\n0\t850\n10\t2.750\n", {"line 3", "2.75 or 2750"}},
      {"20,2 700\n90,2 680\n", {"line 1", "commas or blanks"}},
      {"T rho\n20 2 700\n90 2 680\n", {"line 2", "header has 2"}},
      {"20 2 700\n90 2 680\n", {"line 1", "grouped thousands"}},
      {"\"T\" \"k\"\n\"1\" 20 9.5\n\"2\" 90 3.5\n", {"line 2", "number the rows"}},
      {"T;k\n1;20;9.5\n2;90;3.5\n3;70;1\n", {"line 2", "header has 2"}},
      {"No,T,k\n1,20,9.5\n2,90,3.5\n", {"line 2", "number the rows"}},
      {"T\tk\n0\t4 \u00D7 10^-3\n1\t5 \u00D7 10^-3\n", {"line 2", "not a finite number"}},
      {"t\tP\n0\t900 W\n1\t1.5 kW\n", {"line 2", "'900 W'", "units"}},
      {"t P\n0 900 W\n1 1.5 kW\n", {"line 2", "'W' may be a unit"}},
      {"t,P\n0 s,9 W\n1,8\n2,7\n", {"line 2", "'0 s'"}},
      {"t,P,note\n0,9,a\n1,8,\"\n2,7,\"\n3,5,b\n", {"line 3", "quote"}},
      {"t,P\n0,9\n1,8\nNaN,7\n", {"line 4", "'NaN'"}},
      {"Rate,100\n0,1\n1,2\n", {"line 1", "title"}},
      {"t,p\n0,n/a\n1,2\n2,3\n", {"line 2", "'n/a'"}},
      {"t,p\n0,1\nbreak,\n2,3\n", {"line 3", "more rows follow"}},
      {"t,p\n0,1\n1,1\n1,2\n1,3\n", {"line 5", "third value"}},
      {"t,p\n12:00:01,1\n12:00:02,2\n", {"times of day"}},
      {"t,p\n0,1\n", {"two different"}},
      {"", {"no row"}},
      {"PK\x03\x04", {"Save the sheet as CSV"}}};
  for (const auto &entry : cases)
    EXPECT_TRUE(mentions(input_error_of([&] { read_table(entry.first, {}); }), entry.second))
        << entry.first;
}

TEST(TableFile, AStatedMarkOrAnotherNumberSettlesTheDoubt) {
  EXPECT_EQ(read_table("0\t1,250\n1\t2,500\n", {{}, ','}).values, Numbers({1.25, 2.5}));
  EXPECT_EQ(read_table("0\t1,250\n1\t2,500\n", {{}, '.'}).values, Numbers({1250, 2500}));
  EXPECT_EQ(read_table("0;1.000\n1;1.250,5\n", {}).values, Numbers({1000, 1250.5}));
}

TEST(TableFile, ALoggerMayPadItsSignsAndNumberItsChannels) {
  EXPECT_EQ(read_table("Time,101,102\n+ 0,1,-  2.5\n+10,1,+ 30.5\n", {{"Time", "102"}}).values,
            Numbers({-2.5, 30.5}));
}

TEST(TableFile, ANameInLatin1IsFound) {
  EXPECT_EQ(read_table("t;U;W\344rme\n0;1;7\n1;0;8\n", {{"t", "W\u00E4rme"}}).values,
            Numbers({7, 8}));
}

TEST(TableFile, ATotalBelowTheRowsIsLeftOutWithANotice) {
  const TableRows rows = read_table("0,1\n1,2\nTotal,3\n", {});
  EXPECT_EQ(rows.values, Numbers({1, 2}));
  EXPECT_TRUE(mentions(rows.notices.at(0), {"line 3"}));
}

TEST(Table, InterpolatesJumpsAndHoldsItsEnds) {
  const Table table("f", {0, 2, 2, 3}, {1, 5, -1, 0});
  for (const auto &[s, value, slope] :
       {std::array{-1.0, 1.0, 0.0}, {0.5, 2.0, 2.0}, {2.0, -1.0, 1.0}, {9.0, 0.0, 0.0}}) {
    EXPECT_EQ(table.value(s), value);
    EXPECT_EQ(table.slope(s), slope);
  }
  EXPECT_EQ(table.jumps().size(), 1U);
}

TEST(Table, BoundsAndOutlineKeepASpikeOfOneRow) {
  Numbers arguments, values;
  for (int k = 0; k <= 100000; ++k) {
    arguments.push_back(k);
    values.push_back(k == 61803 ? 4 : std::sin(1e-4 * k));
  }
  const Table table("f", arguments, values);
  EXPECT_EQ(table.values_on({10.5, 90000}).high, 4);
  EXPECT_LE(table.values_on({10.5, 61802}).high, 1);
  const Table outline = table.outline().value_or(table);
  EXPECT_LT(outline.rows_up_to(1e9), 1000U);
  for (const double s : arguments)
    ASSERT_NEAR(outline.value(s), table.value(s), 5e-4);
}

TEST(Antiderivative, FindsNarrowPeaksWhateverTheOrderOfTheQuestions) {
  const Expression capacity = parse_expression("2 + 7*exp(-((u - 300)/1e-4)^2)/(1e-4*sqrt(pi))",
                                               {{"u", Expression::variable("u")}});
  Antiderivative rising(capacity, 0), falling(capacity, 0);
  falling.at(1e4, {});
  for (const double u : {-5.0, 299.0, 300.0, 300.0001, 301.0}) {
    const double exact = 2 * u + 3.5 * std::erfc((300 - u) / 1e-4);
    EXPECT_NEAR(rising.at(u, {}).integral, exact, 1e-8);
    EXPECT_EQ(rising.at(u, {}).integral, falling.at(u, {}).integral);
  }
}

} // namespace
} // namespace bulksurf
