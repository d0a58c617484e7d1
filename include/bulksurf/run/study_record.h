#pragma once

#include <bulksurf/base/files.h>
#include <bulksurf/input/parameters.h>
#include <bulksurf/output/json.h>
#include <bulksurf/output/study_table.h>
#include <bulksurf/run/model.h>

namespace bulksurf {

/// The finished rows of a study and what later rows are compared with; all that --resume needs
/// between runs. It is the same on all ranks.
class StudyRecord {
public:
  explicit StudyRecord(const Parameters &parameters);

  /// Takes over the rows of an earlier job. They must belong to the same problem and runs.
  void restore(const std::string &text, const Path &path);
  std::string serialize() const;

  const Json &rows() const { return data["rows"]; }
  const StudyTable &table() const { return layout; }

  /// Without an exact solution: the solution's values at sample points of the first mesh, by
  /// which runs on any two meshes can be compared.
  Json sample(Model &model, const Vector &u);

  /// Adds the next run's row, with the differences and orders that earlier rows give it.
  void add_row(Json row);

private:
  /// The earlier run that differs from this one only by the previous mesh, or the previous step.
  std::optional<std::size_t> predecessor(std::size_t index, bool in_mesh) const;
  void add_differences(Json &row, const Json &earlier) const;
  void add_orders(Json &row, const Json &earlier, const std::string &variable, const std::string &direction) const;

  const StudyParameters &study;
  StudyTable layout;
  Json data;
};

} // namespace bulksurf
