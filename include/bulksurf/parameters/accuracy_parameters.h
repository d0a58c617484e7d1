#pragma once

#include <bulksurf/parameters/problem_parameters.h>
#include <bulksurf/parameters/study_parameters.h>

namespace bulksurf {

struct AccuracyParameters {
  enum class Mode { off, report, refine };
  Mode mode = Mode::off;
  double target = 1e-2; ///< A report warns from there on.
  bool has_chosen_refinements = false, has_chosen_degree = false, has_chosen_tolerance = false;
  std::string origin;

  bool refines() const { return mode == Mode::refine; }
};

/// The key Accuracy, whose default goes by the rest of the input.
AccuracyParameters read_accuracy(ParameterReader &reader, ProblemParameters problem,
                                 const StudyParameters &study);

} // namespace bulksurf
