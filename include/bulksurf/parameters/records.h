#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace bulksurf {

/// A line of a table, or several if a quoted cell holds line breaks.
struct Record {
  std::size_t line = 0;
  std::vector<std::string> cells; ///< Without their quotes, and without the empty ones at the end.

  /// Empty beyond the last.
  std::string_view cell(std::size_t column) const {
    return column < cells.size() ? cells[column] : std::string_view();
  }
  [[noreturn]] void fail(const std::string &cause) const;
};

/// Splits a text as RFC 4180 says, and passes on the records that are not empty for as long as
/// `take` returns true. The separator ' ' stands for any run of blanks and tabs.
void read_records(std::string_view text, char separator,
                  const std::function<bool(const Record &)> &take);

/// A finite number with this decimal mark. The other mark, a blank or an apostrophe may group its
/// digits by threes.
std::optional<double> read_number(std::string_view cell, char decimal_mark);

/// With either mark.
bool is_number(std::string_view cell);

} // namespace bulksurf
