#pragma once

#include <bulksurf/expressions/time_integral.h>
#include <bulksurf/schemes/stepper.h>
#include <bulksurf/stepping/integrator.h>
#include <bulksurf/stepping/time_grid.h>

namespace bulksurf {

/// Divides the steps of a grid so that the data put in their whole amount: where they jump, and
/// where a smooth factor in t is too quick for the steps. It warns if that takes too many parts.
class StepDivider {
public:
  StepDivider(const RunSetup &setup, const TimeGrid &grid, unsigned int order);

  DividedStep divide(const Span &span);

private:
  struct QuickFactor {
    const Formula &formula;
    TimeIntegral integral;
    double mean_size; ///< Over the run.
  };

  void divide_for(QuickFactor &factor, std::vector<Span> &parts);
  void watch_moving_data(const Span &span);
  void give_up(const Formula &formula, const Span &span);

  Timetable &timetable;
  Log &log;
  Warnings &warnings;
  bool is_first_order;
  bool watches_moving_data; ///< One warning is enough.
  std::vector<QuickFactor> quick;
  bool has_told = false;
};

} // namespace bulksurf
