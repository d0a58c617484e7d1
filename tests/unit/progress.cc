#include <bulksurf/output/progress.h>

#include "support.h"

#include <cmath>

namespace bulksurf {
namespace {

/// The forecast after so many of 100 seconds, over the seconds that are truly left.
double forecast_over_truth(const std::function<double(double)> &time_after, double seconds) {
  Forecast forecast({time_after(0), time_after(100)});
  for (unsigned int step = 1; step <= 100 * seconds; ++step)
    forecast.add(step / 100.0, time_after(step / 100.0));
  return forecast.seconds_left() / (100 - seconds);
}

TEST(Forecast, IsRightAtASteadyPaceAfterASlowStart) {
  for (const double seconds : {10, 50, 90})
    EXPECT_NEAR(forecast_over_truth([](double s) { return 8e6 + std::max(s - 2, 0.0); }, seconds),
                1, 1e-6);
}

TEST(Forecast, AllowsForStepsThatGrow) {
  for (const double seconds :
       {15, 30, 60, 90}) { // at the pace so far, the first would be 1e8 times too long
    const double ratio =
        forecast_over_truth([](double s) { return std::pow(10, s / 10) - 1; }, seconds);
    EXPECT_GT(ratio, 0.5);
    EXPECT_LT(ratio, 2.5);
  }
}

TEST(Forecast, AveragesOverTheCyclesOfPulses) {
  const auto cycles = [](double s) { return std::floor(s / 4) + std::pow(std::fmod(s / 4, 1), 8); };
  for (const double seconds : {30, 43, 61, 78})
    EXPECT_NEAR(forecast_over_truth(cycles, seconds), 1, 0.4);
}

} // namespace
} // namespace bulksurf
