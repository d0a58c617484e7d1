#pragma once

#include <bulksurf/base/files.h>
#include <bulksurf/output/json.h>
#include <bulksurf/parameters/parameters.h>
#include <bulksurf/setup/discretization.h>
#include <bulksurf/study/study_table.h>

namespace bulksurf {

/// The finished rows of a study and what later rows are compared with; all that --resume needs
/// between runs. It is the same on all ranks.
class StudyRecord {
public:
  StudyRecord(const Parameters &parameters, MeshCache &meshes, MPI_Comm comm);

  /// Takes over the rows of an earlier job. They must belong to the same problem and runs.
  void restore(const std::string &text, const Path &path);
  std::string serialize() const;

  /// Where `auto` goes on with a study of a named scheme, they have that scheme.
  const std::vector<Case> &cases() const { return study.cases; }

  const Json &rows() const { return data["rows"]; }
  const StudyTable &table() const { return layout; }

  /// The distinct warnings of the rows, each behind the runs that have it.
  std::vector<std::string> warnings() const;

  /// For the fields without an exact solution: gives the next run's row its values at sample
  /// points, and its differences from the run that it is compared with.
  void sample(Discretization &discretization, const Vector &u, Json &row);

  /// Adds the next run's row, with the orders that earlier rows give it.
  void add_row(Json row);

private:
  void keep_scheme(const std::string &scheme);

  /// The row of the run that is so many places earlier in the lists of degrees, meshes, schemes and
  /// steps than the next one; null if there is none.
  const Json *earlier_row(const std::array<std::size_t, 4> &places) const;

  /// The list along which the next run is compared, and the row before it there; null if none.
  std::pair<const char *, const Json *> comparison() const;
  void add_orders(Json &row, const Json &earlier, const std::string &variable,
                  const std::string &direction) const;

  StudyParameters study;
  StudyTable layout;
  Json data;
};

} // namespace bulksurf
