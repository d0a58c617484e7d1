#pragma once

#include <bulksurf/parameters/accuracy_parameters.h>
#include <bulksurf/parameters/problem_parameters.h>
#include <bulksurf/parameters/run_parameters.h>
#include <bulksurf/parameters/study_parameters.h>

namespace bulksurf {

/// The whole input, validated as far as it can be without the mesh.
struct Parameters {
  ProblemParameters problem;
  SolverParameters solver;
  OutputParameters output;
  CheckpointParameters checkpoint;
  StudyParameters study;
  AccuracyParameters accuracy;

  Rules rules = Rules::current;
  std::vector<UsedValue> values;
  std::vector<std::string> notices;
};

/// Throws one InputError that lists all mistakes.
Parameters read_parameters(ParameterFile file, const std::vector<std::string> &schemes);

/// A parameter file that repeats the run. What the user has not chosen stands in comments, as the
/// defaults depend on each other, and a written value counts as meant.
std::string to_parameter_file(const std::vector<UsedValue> &values);

/// The values as Markdown tables.
std::string to_markdown(const std::vector<UsedValue> &values);

} // namespace bulksurf
