#pragma once

#include <bulksurf/output/json.h>

#include <string>
#include <vector>

namespace bulksurf {

/// The rows of a study as text. A row is a JSON object with the keys of the columns; what it lacks
/// stays empty.
class StudyTable {
public:
  /// With an exact solution the table has errors, without one differences between runs.
  explicit StudyTable(bool has_exact_solution);

  /// The columns that have orders.
  const std::vector<std::string> &quantities() const { return measured; }

  std::string csv(const Json &rows) const;

  /// The main columns, as a Markdown table whose columns line up on a terminal too.
  std::string markdown(const Json &rows) const;

private:
  std::vector<std::string> measured;
};

} // namespace bulksurf
