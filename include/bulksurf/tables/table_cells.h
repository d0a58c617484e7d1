#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace bulksurf {

using Cells = std::vector<std::string_view>;

/// Goes through the lines of a table, without the empty ones. A quoted cell may hold line breaks.
class TableLines {
public:
  /// The separator ' ' stands for any run of blanks and tabs.
  TableLines(std::string_view text, char separator) : rest(text), separator(separator) {}

  bool next();
  /// Without quotes and blanks around them, and without the empty ones at the end.
  const Cells &cells() const { return found; }
  /// Empty beyond the last.
  std::string_view cell(std::size_t column) const {
    return column < found.size() ? found[column] : std::string_view();
  }
  std::size_t number() const { return line; }

private:
  std::string_view take_cell();

  std::string_view rest;
  char separator;
  Cells found;
  std::size_t line = 0, breaks = 0;
};

/// The one of tab, ';', '|', ' ' and ',' that gives the most lines with two numbers; 0 if none
/// does.
char find_separator(std::string_view text);

/// A finite number with this decimal mark. The other mark, a blank or an apostrophe may group its
/// digits by threes.
std::optional<double> read_number(std::string_view cell, char decimal_mark);

/// With either mark.
bool is_number(std::string_view cell);

/// A title or a total, and no mistyped number.
bool is_words(std::string_view cell);
/// What programs write for a value that they lack, such as NaN, n/a and #DIV/0!.
bool marks_gap(std::string_view cell);
bool is_comment(const Cells &cells);

[[noreturn]] void fail_in_line(std::size_t line, const std::string &cause);
/// For a cell that is no number with either mark.
[[noreturn]] void refuse_non_number(const TableLines &row, std::size_t column);

} // namespace bulksurf
