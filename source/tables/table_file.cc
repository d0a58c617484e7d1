#include <bulksurf/base/errors.h>
#include <bulksurf/base/limits.h>
#include <bulksurf/base/text.h>
#include <bulksurf/tables/table_cells.h>
#include <bulksurf/tables/table_file.h>

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <functional>
#include <regex>

namespace bulksurf {
namespace {

[[noreturn]] void fail_in_line(std::size_t line, const std::string &cause) {
  throw InputError(fmt::format("line {}: {}", line, cause));
}

/// Such as #DIV/0!, #N/A and ####, in any language.
bool is_spreadsheet_error(std::string_view cell) {
  static const std::regex error(R"(#([A-Z/0_]{2,12}[!?]|[A-Z]/[A-Z]|NV|#{3,}))");
  return cell.size() < 30 && std::regex_match(cell.begin(), cell.end(), error);
}

bool is_comment(const Cells &cells) {
  if (cells[0].substr(0, 1) != "#")
    return cells[0].substr(0, 1) == "%" || cells[0].substr(0, 2) == "//";
  return cells.size() == 1 || !is_spreadsheet_error(cells[0]) ||
         !(is_number(cells[1]) || (is_spreadsheet_error(cells[1]) && cells[1].back() != '#'));
}

/// Up to the last number, as a remark may follow it.
std::size_t numeric_width(const Cells &cells) {
  return cells.rend() - std::find_if(cells.rbegin(), cells.rend(), is_number);
}

[[noreturn]] void refuse_without_numbers(std::string_view text) {
  std::string example;
  TableLines line(text, '\n');
  for (std::size_t k = 0; k < 20 && line.next(); ++k)
    example = fmt::format(" Line {} is '{}'.", line.number(), excerpt(line.cell(0)));
  throw InputError("it has no row with two numbers, between commas, semicolons, tabs or blanks." +
                   example +
                   " Numbers take no units or % signs, and dates and times of day must be given as "
                   "numbers, such as seconds");
}

/// "# Time [s]" and "time / s" are "time".
std::string without_unit(std::string_view name) {
  name.remove_prefix(std::min(name.find_first_not_of("#% "), name.size()));
  return canonical(name.substr(0, std::min(name.find_first_of("[(/,\n"), name.find(" in "))));
}

/// Between blanks, a unit and the sign of a comment are words, but no columns.
Cells names_in(Cells cells, char separator) {
  const auto is_no_name = [&](std::string_view cell) {
    return separator == ' ' && without_unit(cell).empty();
  };
  cells.erase(std::remove_if(cells.begin(), cells.end(), is_no_name), cells.end());
  return cells;
}

class TableReader {
public:
  TableReader(std::string_view text, const TableFormat &format)
      : format(format), separator(find_separator(text)), first_row(text, separator) {
    if (separator == 0)
      refuse_without_numbers(text);
    skip_header(typical_row());
    choose_columns();
    refuse_broken_first_row();
    decimal_mark = format.decimal_mark != 0 ? format.decimal_mark : find_decimal_mark();
  }

  TableRows read() {
    std::optional<std::pair<std::size_t, std::string>> footer;
    TableLines row = first_row;
    do {
      if (is_comment(row.cells()) ||
          (row.cell(columns[0]).empty() && row.cell(columns[1]).empty()) ||
          repeats_header(row.cells()))
        continue;
      if (const std::string_view first = row.cell(columns[0]); is_words(first)) {
        footer = footer.value_or(std::pair{row.number(), excerpt(first)});
        continue;
      }
      if (footer)
        fail_in_line(footer->first,
                     "'" + footer->second + "' is not a number, and more rows follow it");
      check_width(row);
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
  /// A title or a total, and no mistyped number.
  static bool is_words(std::string_view cell) {
    const auto count = [&](const auto &holds) {
      return std::count_if(cell.begin(), cell.end(),
                           [&](unsigned char c) { return holds(c) != 0; });
    };
    return !cell.empty() && count(isalpha) + count(ispunct) >= 3 + count(isdigit) / 4 &&
           isdigit(static_cast<unsigned char>(cell[0])) == 0 && !is_number(cell);
  }

  /// The middle one of the first rows with two numbers, as a title may have two as well.
  Cells typical_row() const {
    constexpr std::size_t sample = 200;
    std::vector<Cells> found;
    for (TableLines row = first_row; found.size() < sample && row.next();)
      if (!is_comment(row.cells()) &&
          std::count_if(row.cells().begin(), row.cells().end(), is_number) >= 2)
        found.push_back(row.cells());
    if (found.empty())
      throw InputError("it has no row with two numbers outside its comments");
    return found[found.size() / 2];
  }

  void skip_header(const Cells &typical) {
    std::vector<std::size_t> numeric;
    for (std::size_t k = 0; k < typical.size(); ++k)
      if (is_number(typical[k]))
        numeric.push_back(k);
    while (first_row.next() &&
           (is_comment(first_row.cells()) || !is_number(first_row.cell(numeric[0])) ||
            !is_number(first_row.cell(numeric[1]))))
      header.push_back(first_row);
    width = first_row.cells().size();
    if (separator == ' ')
      least_width = std::max(numeric_width(typical), numeric_width(first_row.cells()));
    for (auto line = header.rbegin(); line != header.rend() && line < header.rbegin() + 3; ++line)
      named_width = std::max(named_width, line->cells().size() > 1 ? line->cells().size() : 0);
  }

  /// A logger may name its channels by numbers.
  void note_other_reading(const std::string &wanted, std::size_t column) {
    if (header.empty() || header.back().cell(column) == wanted)
      return;
    const Cells &names = header.back().cells();
    if (const auto name = std::find(names.begin(), names.end(), wanted); name != names.end())
      rows.notices.push_back(
          fmt::format("{0} in Columns is taken as a place; the column named '{0}' is number {1}",
                      wanted, name - names.begin() + 1));
  }

  std::size_t find_column(const std::string &wanted) {
    if (wanted.size() < 7 && wanted.find_first_not_of("0123456789") == std::string::npos)
      if (const std::size_t place = std::stoul(wanted);
          place > 0 && place <= std::max(width, named_width)) {
        note_other_reading(wanted, place - 1);
        return place - 1;
      }
    std::vector<std::string> known;
    // As it is spelt, else in any letter case, else without its unit.
    const std::array<std::function<std::string(std::string_view)>, 3> spellings{trim, canonical,
                                                                                without_unit};
    for (auto line = header.rbegin(); line != header.rend(); ++line) {
      const Cells names = names_in(line->cells(), separator);
      if (names.size() < 2 || (separator == ' ' && names.size() != width))
        continue;
      for (const auto &spelling : spellings) {
        const auto matches = [&](std::string_view name) {
          return spelling(name) == (&spelling == &spellings[0] ? wanted : canonical(wanted));
        };
        if (const auto count = std::count_if(names.begin(), names.end(), matches); count > 1)
          fail_in_line(line->number(), "several columns are named '" + excerpt(wanted) +
                                           "'; give the number of one in Columns");
        else if (count == 1)
          return std::find_if(names.begin(), names.end(), matches) - names.begin();
      }
      if (line < header.rbegin() + 2)
        std::transform(names.begin(), names.end(), std::back_inserter(known), excerpt);
    }
    throw InputError(
        fmt::format("no column is named '{}'. {}", excerpt(wanted),
                    known.empty() ? fmt::format("It has no header with one name for each column, "
                                                "so give Columns as numbers, from 1 to {}",
                                                width)
                                  : "The header has: " + join(known)));
  }

  void choose_columns() {
    if (!format.columns.empty()) {
      columns = {find_column(format.columns[0]), find_column(format.columns[1])};
      if (columns[0] == columns[1])
        throw InputError("Columns names one column twice");
      return;
    }
    const auto filled_from = [&](std::size_t k) {
      while (first_row.cell(k).empty())
        ++k;
      return k;
    };
    columns = {filled_from(0), filled_from(filled_from(0) + 1)};
    if (width <= columns[1] + 1)
      return;
    if (const auto words = std::find_if(columns.begin(), columns.end(),
                                        [&](std::size_t k) { return is_words(first_row.cell(k)); });
        words != columns.end())
      fail_in_line(first_row.number(),
                   fmt::format("column {} has text, '{}'. Choose two columns of numbers in Columns",
                               *words + 1, excerpt(first_row.cell(*words))));
    if (named_width > 0 && header.back().cell(columns[0]).empty() &&
        !header.back().cell(columns[1] + 1).empty() && header.size() == 1)
      fail_in_line(
          header.back().number(),
          "the first column has no name, and may only number the rows. Name two in Columns");
    if (separator == ',' && named_width == 0 &&
        std::none_of(first_row.cells().begin(), first_row.cells().end(), [](std::string_view cell) {
          return cell.find('.') != std::string_view::npos;
        }))
      fail_in_line(first_row.number(), fmt::format("these are {} columns, or fewer with decimal "
                                                   "commas. Give it a header, or set Columns",
                                                   width));
  }

  /// A first row with a typing error would pass for a header, and a title such as "Rate, 100" for a
  /// row.
  void refuse_broken_first_row() {
    if (header.empty() || is_comment(header.back().cells()) ||
        (separator == ' ' && header.back().cells().size() > width))
      return;
    const TableLines &last = header.back();
    if (!is_number(last.cell(columns[0])) && !is_number(last.cell(columns[1])))
      return;
    const bool follows_names =
        std::any_of(header.begin(), header.end() - 1, [&](const TableLines &line) {
          return std::none_of(columns.begin(), columns.end(), [&](std::size_t k) {
            return line.cell(k).empty() || is_number(line.cell(k));
          });
        });
    if (follows_names || !is_words(last.cell(columns[0])))
      for (const std::size_t column : columns)
        if (!is_number(last.cell(column)))
          refuse_cell(last, column);
    if (!is_number(last.cell(columns[0])))
      rows.notices.push_back(fmt::format("line {}, '{}', is taken for a title", last.number(),
                                         excerpt(last.cell(columns[0]))));
  }

  /// The first number that has only one reading tells the mark. 1,234 and 1.234 have two.
  char find_decimal_mark() const {
    std::optional<TableLines> doubtful;
    std::string_view doubted;
    bool has_hundreds = false;
    TableLines row = first_row;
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
    if (doubtful && (separator == ';' ? has_hundreds : mark == ','))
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
    if (cell.empty())
      fail_in_line(
          row.number(),
          fmt::format("column {} has no value. Fill it in, or remove the row", column + 1));
    if (is_number(cell))
      fail_in_line(row.number(), fmt::format("'{}' is not a number with a decimal {}, {}",
                                             excerpt(cell), decimal_mark == '.' ? "point" : "comma",
                                             format.decimal_mark != 0 ? "as Decimal mark says"
                                                                      : "as those before it are"));
    const bool is_date = isdigit(static_cast<unsigned char>(cell[0])) != 0 &&
                         cell.find_first_of(":/-") != std::string_view::npos;
    fail_in_line(row.number(), fmt::format("'{}' in column {} is not a finite number{}",
                                           excerpt(cell), column + 1,
                                           is_date ? ". Give dates and times of day as numbers, "
                                                     "such as seconds, or choose other Columns"
                                                   : ""));
  }

  bool repeats_header(const Cells &cells) const {
    return header.size() < 100 &&
           std::any_of(header.begin(), header.end(),
                       [&](const TableLines &line) { return line.cells() == cells; });
  }

  /// A decimal comma among commas would shift the columns, and so would a thousands' blank or an
  /// empty cell among blanks.
  void check_width(const TableLines &row) const {
    const Cells &cells = row.cells();
    if (cells.size() < least_width)
      fail_in_line(row.number(), fmt::format("it has {} of {} values, and blanks do not show which "
                                             "is missing. Fill it in, or remove the row",
                                             cells.size(), least_width));
    const std::size_t most = separator == ',' && named_width > 0 ? named_width : width;
    if ((separator == ',' || separator == ' ') && cells.size() > most && is_number(cells[most]))
      fail_in_line(row.number(),
                   fmt::format("it has {} values, and {} has {}. {}", cells.size(),
                               most == width ? "the first row" : "the header", most,
                               separator == ','
                                   ? "With commas between the columns, decimals need a point"
                                   : "With blanks between the columns, a number must hold none"));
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
    if (other != separator && cell.find(other) != std::string_view::npos) {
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
  char separator;
  char decimal_mark = '.';
  TableLines first_row;
  std::vector<TableLines> header;
  std::size_t width = 0, named_width = 0; ///< Of the first row, and of the header if there is one.
  std::size_t least_width = 0;            ///< Of a row, where an empty cell would not show.
  std::array<std::size_t, 2> columns{};
  struct Marks {
    bool has_decimals = false;
    std::optional<TableLines>
        doubtful; ///< The first row with a number such as 1,125 that has none.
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
