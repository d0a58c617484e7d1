#include <bulksurf/base/errors.h>
#include <bulksurf/base/limits.h>
#include <bulksurf/base/text.h>
#include <bulksurf/tables/table_file.h>
#include <bulksurf/tables/table_layout.h>

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace bulksurf {
namespace {

class TableReader {
public:
  TableReader(std::string_view text, const TableFormat &format)
      : format(format), layout(text, format.columns), columns(layout.chosen_columns()),
        decimal_mark(format.decimal_mark != 0 ? format.decimal_mark : find_decimal_mark()) {
    rows.notices = layout.notices();
  }

  TableRows read() {
    std::optional<std::pair<std::size_t, std::string>> footer;
    TableLines row = layout.start();
    do {
      if (is_comment(row.cells()) ||
          (row.cell(columns[0]).empty() && row.cell(columns[1]).empty()) ||
          layout.repeats_header(row.cells()))
        continue;
      if (const std::string_view first = row.cell(columns[0]); is_words(first)) {
        footer = footer.value_or(std::pair{row.number(), excerpt(first)});
        continue;
      }
      if (footer)
        fail_in_line(footer->first,
                     "'" + footer->second + "' is not a number, and more rows follow it");
      layout.check_width(row);
      add(row);
    } while (row.next());
    refuse_stray_marks();
    if (footer)
      rows.notices.push_back(
          fmt::format("the table ends before line {}, '{}'", footer->first, footer->second));
    if (direction == 0)
      throw InputError("it needs rows with at least two different values in its first column");
    if (direction < 0) {
      std::reverse(rows.arguments.begin(), rows.arguments.end());
      std::reverse(rows.values.begin(), rows.values.end());
    }
    return std::move(rows);
  }

private:
  /// The first number that has only one reading tells the mark. 1,234 and 1.234 have two.
  char find_decimal_mark() const {
    std::optional<TableLines> doubtful;
    std::string_view doubted;
    bool has_hundreds = false;
    TableLines row = layout.start();
    do
      for (const std::size_t column : columns) {
        const std::string_view cell = row.cell(column);
        if (cell.find_first_of(".,") == std::string_view::npos) {
          has_hundreds = has_hundreds || cell.size() == 3;
          continue;
        }
        const bool by_point = read_number(cell, '.').has_value();
        if (by_point != read_number(cell, ',').has_value())
          return by_point ? '.' : ',';
        if (by_point && !doubtful) {
          doubtful = row;
          doubted = cell;
        }
      }
    while (row.next());
    const char mark = doubted.find(',') != std::string_view::npos ? ',' : '.';
    if (doubtful && (layout.separator() == ';' ? has_hundreds : mark == ','))
      refuse_doubtful(*doubtful, doubted);
    return mark;
  }

  [[noreturn]] static void refuse_doubtful(const TableLines &row, std::string_view cell) {
    fail_in_line(row.number(),
                 fmt::format("'{}' may be {} or {}. Set Decimal mark = point or comma",
                             excerpt(cell), *read_number(cell, '.'), *read_number(cell, ',')));
  }

  [[noreturn]] void refuse_cell(const TableLines &row, std::size_t column) const {
    const std::string_view cell = row.cell(column);
    if (!is_number(cell))
      refuse_non_number(row, column);
    fail_in_line(row.number(), fmt::format("'{}' is not a number with a decimal {}, {}",
                                           excerpt(cell), decimal_mark == '.' ? "point" : "comma",
                                           format.decimal_mark != 0 ? "as Decimal mark says"
                                                                    : "as those before it are"));
  }

  /// Of the argument, or with k = 1 of the value.
  double number_in(const TableLines &row, std::size_t k) {
    const std::string_view cell = row.cell(columns[k]);
    const std::optional<double> value = read_number(cell, decimal_mark);
    if (!value)
      refuse_cell(row, columns[k]);
    Marks &seen = marks[k];
    const char other = decimal_mark == '.' ? ',' : '.';
    const bool has_decimals = cell.find(decimal_mark) != std::string_view::npos;
    seen.has_decimals = seen.has_decimals || has_decimals;
    if (other != layout.separator() && cell.find(other) != std::string_view::npos) {
      if (has_decimals || !read_number(cell, other))
        groups_thousands = true;
      else if (!seen.doubtful)
        seen.doubtful = row;
    }
    return *value;
  }

  /// 1.125 among 0,5 and 2,5 is more likely a slip than a thousand.
  void refuse_stray_marks() const {
    for (std::size_t k = 0; k < marks.size(); ++k)
      if (const auto &row = marks[k].doubtful;
          row && marks[k].has_decimals && !groups_thousands && format.decimal_mark == 0)
        refuse_doubtful(*row, row->cell(columns[k]));
  }

  void add(const TableLines &row) {
    std::vector<double> &arguments = rows.arguments;
    const double argument = number_in(row, 0);
    const double value = number_in(row, 1);
    const std::size_t n = arguments.size();
    if (n > 0 && argument == arguments.back() && value == rows.values.back())
      return;
    if (n == limits::table_rows)
      fail_in_line(row.number(), fmt::format("the limit is {} rows", limits::table_rows));
    if (n > 0 && direction == 0)
      direction = argument - arguments.back();
    if (n > 0 && (direction > 0 ? argument < arguments.back() : argument > arguments.back()))
      fail_in_line(row.number(),
                   fmt::format("{} follows {}, but the rows before it {}. Sort them by column {}",
                               argument, arguments.back(), direction > 0 ? "rise" : "fall",
                               columns[0] + 1));
    if (n > 1 && argument == arguments[n - 2])
      fail_in_line(
          row.number(),
          fmt::format("{} has a third value; two make a jump. Save column {} with more digits",
                      argument, columns[0] + 1));
    arguments.push_back(argument);
    rows.values.push_back(value);
  }

  const TableFormat &format;
  TableLayout layout;
  std::array<std::size_t, 2> columns;
  char decimal_mark;
  struct Marks {
    bool has_decimals = false;
    /// The first row with a number such as 1,125 that has none.
    std::optional<TableLines> doubtful;
  };
  std::array<Marks, 2> marks;
  bool groups_thousands = false; ///< Whether a number leaves no doubt of that.
  double direction = 0;
  TableRows rows;
};

} // namespace

TableRows read_table(std::string bytes, const TableFormat &format) {
  if (bytes.rfind("PK\x03\x04", 0) == 0 || bytes.rfind("\xD0\xCF\x11\xE0", 0) == 0)
    throw InputError("it is a workbook or an archive. Save the sheet as CSV");
  const std::string text = as_utf8(decode_text(std::move(bytes)));
  if (text.find('\0') != std::string::npos)
    throw InputError("it is not a text file");
  return TableReader(text, format).read();
}

} // namespace bulksurf
