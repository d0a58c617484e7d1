#pragma once

#include <bulksurf/parameters/records.h>

#include <array>

namespace bulksurf {

/// Where the numbers of a table stand.
struct TableLayout {
  char separator = 0;
  std::array<std::size_t, 2> columns{}; ///< Of the argument and the value, from 0.
  std::vector<Record> header;           ///< All that comes before the first row.
  Record first_row;
  std::size_t n_names = 0; ///< Of the columns; 0 if the header has none.
};

/// `wanted` has the names or numbers of two columns, or none. What could be laid out in two ways
/// is an InputError.
TableLayout find_layout(std::string_view text, const std::vector<std::string> &wanted);

bool is_comment(const Record &record);

} // namespace bulksurf
