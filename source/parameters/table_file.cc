#include <bulksurf/base/encoding.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/base/limits.h>
#include <bulksurf/base/text.h>
#include <bulksurf/parameters/table_file.h>
#include <bulksurf/parameters/table_layout.h>

#include <fmt/format.h>

#include <algorithm>
#include <regex>

namespace bulksurf {
namespace {

/// A total or a remark, and neither a mistyped number nor a mark for a missing one.
bool is_words(std::string_view cell) {
  static const std::regex words(R"((?!(nan|inf|infinity|n/?a|null|none)$)[^-+.,#\d].{2,}|-{3,}.*)",
                                std::regex::icase);
  return !is_number(cell) && std::regex_match(excerpt(cell), words);
}

class TableReader {
public:
  TableReader(std::string_view text, const TableFormat &format)
      : text(text), layout(find_layout(text, format.columns)), format(format) {}

  TableRows read() {
    const char mark = format.decimal_mark != 0 ? format.decimal_mark : find_decimal_mark();
    for_each_row([&](const Record &row) {
      require_same_columns(row);
      add(row, number_in(row, 0, mark), number_in(row, 1, mark));
    });
    if (footer)
      rows.notices.push_back(fmt::format("the table ends before line {}, '{}'", footer->line,
                                         excerpt(footer->cell(layout.columns[0]))));
    if (direction == 0)
      throw InputError("it needs rows with at least two different values in its first column");
    if (direction < 0) {
      std::reverse(rows.arguments.begin(), rows.arguments.end());
      std::reverse(rows.values.begin(), rows.values.end());
    }
    return std::move(rows);
  }

private:
  void for_each_row(const std::function<void(const Record &)> &take) {
    footer.reset();
    read_records(text, layout.separator, [&](const Record &record) {
      const std::string_view argument = record.cell(layout.columns[0]);
      const auto is_repeated = [&](const Record &line) { return line.cells == record.cells; };
      if (record.line < layout.first_row.line || is_comment(record) ||
          (argument.empty() && record.cell(layout.columns[1]).empty()) ||
          std::any_of(layout.header.begin(), layout.header.end(), is_repeated))
        return true;
      if (is_words(argument))
        footer = footer.value_or(record);
      else if (footer)
        footer->fail("it is no row of numbers, and more rows follow it");
      else
        take(record);
      return true;
    });
  }

  /// 1,250 and 1.250 have two readings, so a number with only one must tell the mark. Without any,
  /// a point is a decimal one between commas or blanks, as programs write it.
  char find_decimal_mark() {
    char mark = 0;
    bool groups_thousands = false;
    std::array<std::optional<Record>, 2> doubtful;
    std::array<bool, 2> has_decimals{};
    for_each_row([&](const Record &row) {
      for (const std::size_t k : {0, 1}) {
        const std::string_view cell = row.cell(layout.columns[k]);
        const std::size_t at = cell.find_first_of(".,");
        if (at == std::string_view::npos || (has_decimals[k] && cell[at] == mark))
          continue;
        const bool by_point = read_number(cell, '.').has_value();
        const bool by_comma = read_number(cell, ',').has_value();
        if (by_point != by_comma) {
          mark = mark != 0 ? mark : (by_point ? '.' : ',');
          has_decimals[k] = true;
          groups_thousands = groups_thousands || cell[at] != mark;
        } else if (by_point && (!doubtful[k] || (mark != 0 && cell[at] != mark)))
          doubtful[k] = row;
      }
    });
    const bool is_from_a_program = layout.separator == ',' || layout.separator == ' ';
    for (const std::size_t k : {0, 1}) {
      const std::string_view cell = doubtful[k] ? doubtful[k]->cell(layout.columns[k]) : "";
      // 1.125 among 0,5 and 2,5 is as likely a slip as a thousand.
      const bool is_settled =
          mark == 0
              ? is_from_a_program && cell.find(',') == std::string_view::npos
              : cell.find(mark) != std::string_view::npos || groups_thousands || !has_decimals[k];
      if (doubtful[k] && !is_settled)
        doubtful[k]->fail(fmt::format("'{}' may be {} or {}. Set Decimal mark = point or comma",
                                      excerpt(cell), *read_number(cell, '.'),
                                      *read_number(cell, ',')));
    }
    return mark != 0 ? mark : '.';
  }

  /// A row's name, a decimal comma among commas, or a gap or a unit among blanks would shift them.
  void require_same_columns(const Record &row) const {
    const std::size_t n_first = layout.first_row.cells.size();
    const std::size_t most = layout.n_names > 0 ? layout.n_names : n_first;
    const bool by_blanks = layout.separator == ' ';
    if (by_blanks && row.cells.size() < n_first && is_number(layout.first_row.cells.back()))
      row.fail(fmt::format("it has {} of {} values, and blanks do not show which is missing. Fill "
                           "it in, or remove the row",
                           row.cells.size(), n_first));
    const std::string_view beyond = row.cell(most);
    const bool is_chosen = !format.columns.empty() && is_number(format.columns[0]);
    if (is_number(beyond) &&
        (layout.separator == ',' || (by_blanks && row.cells.size() > n_first) ||
         (layout.n_names > 0 && !is_chosen)))
      row.fail(fmt::format("it has {} values, and {} has {}. {}", row.cells.size(),
                           layout.n_names > 0 ? "the header" : "the first row", most,
                           layout.separator == ','
                               ? "With commas between the columns, decimals need a point"
                               : "Name each column, or give Columns as numbers"));
    if (const std::string_view next = row.cell(layout.columns[1] + 1);
        by_blanks && layout.n_names <= layout.columns[1] + 1 && !next.empty() && !is_number(next) &&

        !is_comment({0, {std::string(next)}}))
      row.fail(fmt::format("'{}' may be a unit. Numbers take none; put # before a remark",
                           excerpt(next)));
  }

  double number_in(const Record &row, std::size_t k, char mark) const {
    const std::size_t column = layout.columns[k];
    const std::string_view cell = row.cell(column);
    if (const std::optional<double> value = read_number(cell, mark))
      return *value;
    if (cell.empty())
      row.fail(fmt::format("column {} has no value. Fill it in, or remove the row", column + 1));
    if (is_number(cell))
      row.fail(fmt::format("'{}' is not a number with a decimal {}, {}", excerpt(cell),
                           mark == '.' ? "point" : "comma",
                           format.decimal_mark != 0 ? "as Decimal mark says"
                                                    : "as those before it are"));
    row.fail(fmt::format("'{}' in column {} is not a finite number. Write it like -1.5e-3, without "
                         "units or % signs, and give dates and times of day as seconds",
                         excerpt(cell), column + 1));
  }

  void add(const Record &row, double argument, double value) {
    std::vector<double> &arguments = rows.arguments;
    const std::size_t n = arguments.size();
    if (n > 0 && argument == arguments.back() && value == rows.values.back())
      return;
    if (n == limits::table_rows)
      row.fail(fmt::format("the limit is {} rows", limits::table_rows));
    if (n > 0 && direction == 0)
      direction = argument - arguments.back();
    if (n > 0 && (direction > 0 ? argument < arguments.back() : argument > arguments.back()))
      row.fail(fmt::format("{} follows {}, but the rows before it {}. Sort them by column {}",
                           argument, arguments.back(), direction > 0 ? "rise" : "fall",
                           layout.columns[0] + 1));
    if (n > 1 && argument == arguments[n - 2])
      row.fail(fmt::format("{} has a third value; two make a jump. Save column {} with more digits",
                           argument, layout.columns[0] + 1));
    arguments.push_back(argument);
    rows.values.push_back(value);
  }

  std::string_view text;
  TableLayout layout;
  const TableFormat &format;
  std::optional<Record> footer; ///< The first line of words below the rows.
  double direction = 0;
  TableRows rows;
};

} // namespace

TableRows read_table(std::string_view bytes, const TableFormat &format) {
  if (bytes.rfind("PK\x03\x04", 0) == 0 || bytes.rfind("\xD0\xCF\x11\xE0", 0) == 0)
    throw InputError("it is a workbook or an archive. Save the sheet as CSV");
  const std::string text = text_of_file(bytes);
  if (text.find('\0') != std::string::npos)
    throw InputError("it is not a text file; save it as UTF-8");
  return TableReader(text, format).read();
}

} // namespace bulksurf
