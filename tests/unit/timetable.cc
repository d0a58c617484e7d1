#include <bulksurf/resolution/timetable.h>

#include "support.h"

namespace bulksurf {
namespace {

Timetable timetable_of(const std::string &text, const Interval &period) {
  const Scope scope{{"t", Expression::variable("t")}, {"u", Expression::variable("u")}};
  const Datum datum{{parse_expression(text, scope), text}, nullptr, false};
  return {factors_in_time({datum}, {0}, 0), period, MPI_COMM_SELF};
}

TEST(Timetable, TellsJumpsFromCorners) {
  struct Case {
    const char *text;
    std::vector<double> jumps, corners;
  };
  for (const Case &known :
       std::vector<Case>{{"if(t > 1 && t <= 1 + 1e-9, 1e9, 0)", {1, 1 + 1e-9}, {}},
                         {"mod(t, 4) > 3.9", {3.9, 4, 7.9, 8}, {}},
                         {"sign(cos(pi*t/4))", {2, 6}, {}},
                         {"-u*floor(t/4)", {4, 8}, {}},
                         {"300 + 1e-6*(t^2 > 2)", {std::sqrt(2)}, {}},
                         {"abs(t - 3) + min(t, 5) + if(t > 7, t - 7, 0)", {}, {3, 5, 7}},
                         {"if(t < 1.7, mod(t, 1) < 0.5, 0)", {0.5, 1, 1.5}, {}},
                         {"(t - t > 0) + (t == 2) + (sin(t) <= 1) + exp(-t)", {}, {}}}) {
    SCOPED_TRACE(known.text);
    Timetable timetable = timetable_of(known.text, {0, 9});
    std::vector<double> jumps;
    std::vector<double> corners;
    for (const Timetable::Switch &found : timetable.switches_in({0.1, 9}, 100))
      (found.jump != nullptr ? jumps : corners).push_back(found.time);
    for (const auto &[found, wanted] : {std::pair{jumps, known.jumps}, {corners, known.corners}}) {
      ASSERT_EQ(found.size(), wanted.size());
      for (std::size_t k = 0; k < found.size(); ++k)
        EXPECT_NEAR(found[k], wanted[k], 1e-14);
    }
  }
}

/// Each formula has 10¹² switches, of which all but a few are turned off.
TEST(Timetable, PassesOverPulsesThatAreSwitchedOff) {
  const std::vector<double> early{0.5, 1, 1.5, 2, 2.25};
  const std::vector<double> late{1e6 - 0.75, 1e6 - 0.5, 1e6, 1e6 + 0.25};
  for (const auto &[text, wanted] : std::vector<std::pair<std::string, std::vector<double>>>{
           {"if(t < 2.25, mod(t, 1) < 0.5, 0)", early},
           {"if(t >= 2.25, exp(-t), mod(t, 1) < 0.5)", early},
           {"3*(t < 2.25)*(mod(t, 1) < 0.5)*u + sin(t)", early},
           {"mod(t, 1) < 0.5 && t < 2.25", early},
           {"(abs(t - 1e6 + 0.25) < 0.5)*(mod(t, 1) < 0.5)", late},
           {"if(t < 1.75, mod(t, 1) < 0.5, 0) + (t > 1.9 && t < 2.25)*(mod(t, 1) < 0.5)", early}}) {
    SCOPED_TRACE(text);
    Timetable timetable = timetable_of(text, {0, 5e11});
    const std::vector<Timetable::Switch> found = timetable.switches_in({0.1, 5e11}, 100);
    ASSERT_EQ(found.size(), wanted.size());
    for (std::size_t k = 0; k < found.size(); ++k)
      EXPECT_NEAR(found[k].time, wanted[k], 1e-8);
  }
}

/// The periods are 1 and 1 + 1/3000, so the short pulses first meet near t = 1500.
TEST(Timetable, FindsTwoPulsesThatMeetAfterManyThatDoNot) {
  Timetable timetable = timetable_of(
      "(cos(2*pi*t) > cos(pi/4000))*(cos(2*pi*t/(1 + 1/3000)) < -cos(pi/4000))", {0, 2000});
  const std::vector<Timetable::Switch> found = timetable.switches_in({0.1, 2000}, 100);
  ASSERT_EQ(found.size(), 4U);
  EXPECT_NEAR(found[0].time, 1500, 1e-3);
}

TEST(Timetable, AGateMovesNoSwitchByTheLastDigit) {
  const std::string pulses = "(mod(t, 0.7) < 0.175)";
  Timetable gated = timetable_of("(t < 200 && " + pulses + ")*" + pulses, {0, 100});
  const std::vector<Timetable::Switch> found = gated.switches_in({0.1, 100}, 1000);
  const std::vector<Timetable::Switch> wanted =
      timetable_of(pulses, {0, 100}).switches_in({0.1, 100}, 1000);
  ASSERT_EQ(found.size(), wanted.size());
  for (std::size_t k = 0; k < found.size(); ++k) {
    EXPECT_EQ(found[k].sides.low, wanted[k].sides.low);
    EXPECT_EQ(found[k].sides.high, wanted[k].sides.high);
  }
}

TEST(Timetable, SeesASwitchAtTheEndOfAStepFromBothSides) {
  Timetable timetable = timetable_of("t < 0.3", {0, 1});
  for (const Interval &step : {Interval{0.2, 0.1 + 0.2}, Interval{0.1 + 0.2, 0.4}}) {
    const std::vector<Timetable::Switch> found = timetable.switches_in(step, 2);
    ASSERT_EQ(found.size(), 1U);
    EXPECT_LT(found[0].sides.low, 0.3);
    EXPECT_GE(found[0].sides.high, 0.3);
  }
}

TEST(Timetable, FindsPulsesBetweenTheTimesThatAStepSees) {
  for (const char *text : {"exp(-((t - 7)/1e-9)^2)", "t + 0.01*exp(-((t - 7)/0.01)^2)",
                           "1/(1 + 1e8*(t - 7)^2)", "tanh(500*(t - 7)) - tanh(500*(t - 7.1))",
                           "exp(-((t - 8)/1e-6)^2)", "sin(pi*t)", "-u*exp(-1e6*(t - 7)^2)"})
    EXPECT_TRUE(timetable_of(text, {0, 10}).hides_pulse(4, {6, 8}, 1e-4)) << text;
  for (const char *text :
       {"t^3", "sin(t/4.5)", "exp(-t)", "t + 1e-9*sin(100*t)", "exp(-1e6*(t - 9)^2)"})
    EXPECT_FALSE(timetable_of(text, {0, 10}).hides_pulse(4, {6, 8}, 1e-4)) << text;
}

} // namespace
} // namespace bulksurf
