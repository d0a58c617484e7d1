#include <bulksurf/stepping/step_control.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace bulksurf {
namespace {

/// The errors of the steps add up, so each aims well below what it is allowed. Those of order 1,
/// with which every start begins, all have one sign, and would else be the largest of the run.
double aim(unsigned int order) {
  return order == 1 ? 0.05 : 0.2;
}

/// The error of order k goes with the power k + 1 of the length.
double ideal_growth(double error, unsigned int order) {
  return std::pow(aim(order) / std::max(error, 1e-10), 1.0 / (order + 1));
}

} // namespace

void StepControl::accept(double taken, unsigned int highest_order,
                         const std::function<double(unsigned int)> &error_at) {
  // The higher the order, the less BDF stands of steps that keep growing.
  constexpr std::array<double, 5> most_growth{10, 3, 2.2, 1.8, 1.6};
  // The errors of neighbouring orders differ in sign, and a dither between two makes them erratic.
  constexpr double advantage_to_lower = 1.2;
  constexpr double advantage_to_raise = 1.05;
  const unsigned int used = order;
  double growth = ideal_growth(error_at(used), used);
  double best_merit = growth;
  for (const unsigned int other : {used - 1, used + 1}) {
    if (other < 1 || other > highest_order)
      continue;
    const double theirs = ideal_growth(error_at(other), other);
    if (const double merit = theirs / (other < used ? advantage_to_lower : advantage_to_raise);
        merit > best_merit) {
      order = other;
      growth = theirs;
      best_merit = merit;
    }
  }
  // Orders 4 and 5 ring after a sudden rise, so they take only a part of a modest one.
  if (order >= 4 && growth > 1 && growth < 3)
    growth = std::pow(growth, 0.7);
  // A step that was cut to fit may double, or two steps a frame would never become one.
  const double most = most_growth.at(order - 1);
  const double limit = std::max(most, std::min(most * length / taken, 2.001));
  length = taken * std::min(growth, failures > 0 ? 1 : limit);
  failures = 0;
}

void StepControl::reject(double taken, double error) {
  length = taken * std::clamp(ideal_growth(error, order), order == 1 ? 0.01 : 0.1, 0.7);
  if (++failures > 1 && order > 1)
    --order;
}

void StepControl::give_way(double taken) {
  length = taken / 4;
  ++failures;
}

} // namespace bulksurf
