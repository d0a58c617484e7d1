#pragma once

#include <string>
#include <vector>

namespace bulksurf {

/// What the user has said of a table's file.
struct TableFormat {
  std::vector<std::string> columns; ///< Two names or numbers, or none.
  char decimal_mark = 0;            ///< 0 to tell it from the numbers.
};

/// Two columns of a table, with arguments that do not fall.
struct TableRows {
  std::vector<double> arguments, values;
  std::vector<std::string> notices;
};

/// Reads a table as spreadsheets, loggers and people save it. What could be read in two ways is an
/// InputError with the line and the cause.
TableRows read_table(std::string_view bytes, const TableFormat &format);

} // namespace bulksurf
