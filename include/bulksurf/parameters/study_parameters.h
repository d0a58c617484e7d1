#pragma once

#include <bulksurf/parameters/mesh_parameters.h>
#include <bulksurf/parameters/run_parameters.h>

namespace bulksurf {

/// One simulation: the only one, or one of a study.
struct Case {
  MeshParameters mesh;
  TimeParameters time;

  /// The position in the study's lists.
  std::size_t degree_index = 0;
  std::size_t mesh_index = 0;
  std::size_t scheme_index = 0;
  std::size_t step_index = 0;
};

struct StudyParameters {
  bool is_study = false;
  bool zipped = false;

  /// Those on one mesh follow each other, so that it is built once.
  std::vector<Case> cases;
};

/// Expands the Study subsection around the given mesh and time settings.
StudyParameters read_study_parameters(ParameterReader &reader, const MeshParameters &mesh,
                                      const TimeParameters &time,
                                      const std::vector<std::string> &schemes);

} // namespace bulksurf
