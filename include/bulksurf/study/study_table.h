#pragma once

#include <bulksurf/output/json.h>
#include <bulksurf/parameters/problem_parameters.h>

#include <string>
#include <vector>

namespace bulksurf {

/// The rows of a study as text. A row is a JSON object with the keys of the columns; what it lacks
/// stays empty.
class StudyTable {
public:
  /// The table has errors for a species with an exact solution, and else differences between runs.
  explicit StudyTable(const ProblemParameters &problem);

  bool is_difference(const std::string &quantity) const { return differences.count(quantity) != 0; }

  /// The columns that have orders.
  const std::vector<std::string> &quantities() const { return measured; }

  std::string csv(const Json &rows) const;

  /// The main columns, as a Markdown table whose columns line up on a terminal too.
  std::string markdown(const Json &rows) const;

private:
  std::vector<std::string> measured;
  std::set<std::string> differences;
  std::vector<std::string> shown; ///< In the printed table.
};

} // namespace bulksurf
