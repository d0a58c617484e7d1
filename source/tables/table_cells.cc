#include <bulksurf/base/errors.h>
#include <bulksurf/base/text.h>
#include <bulksurf/tables/table_cells.h>

#include <boost/algorithm/string/replace.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <map>
#include <regex>
#include <string>

namespace bulksurf {
namespace {

bool is_blank(char c) {
  return c == ' ' || c == '\t';
}

std::string_view without_blanks(std::string_view cell) {
  while (!cell.empty() && is_blank(cell.front()))
    cell.remove_prefix(1);
  while (!cell.empty() && is_blank(cell.back()))
    cell.remove_suffix(1);
  return cell;
}

std::optional<double> read_plain_number(std::string_view text) {
  double value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value))
    return std::nullopt;
  return value;
}

/// Takes the marks out of "12,345,678". Returns false if they group no thousands.
bool ungroup(std::string &number, std::string_view marks) {
  const std::size_t start = number[0] == '-' ? 1 : 0;
  const std::size_t first = number.find_first_of(marks);
  if (first == std::string::npos)
    return true;
  if (first == start || first > start + 3 || number[start] == '0')
    return false;
  const char mark = number[first];
  for (std::size_t at = first; at < number.size() && number[at] == mark; at += 3) {
    number.erase(at, 1);
    if (std::min(number.find_first_not_of("0123456789", at), number.size()) != at + 3)
      return false;
  }
  return true;
}

/// For each number of cells, how many lines of a sample have so many, and two numbers among them.
std::map<std::size_t, std::size_t> count_rows(std::string_view text, char separator) {
  constexpr std::size_t sample = 2000;
  std::map<std::size_t, std::size_t> counts;
  TableLines lines(text, separator);
  while (lines.next() && lines.number() <= sample)
    if (std::count_if(lines.cells().begin(), lines.cells().end(), is_number) >= 2)
      ++counts[lines.cells().size()];
  return counts;
}

/// Such as #DIV/0!, #N/A and ####, in any language.
bool is_spreadsheet_error(std::string_view cell) {
  static const std::regex error(R"(#([A-Z/0_]{2,12}[!?]|[A-Z]/[A-Z]|NV|#{3,}))");
  return cell.size() < 30 && std::regex_match(cell.begin(), cell.end(), error);
}

} // namespace

/// Leaves `rest` at the separator or the line break behind the cell.
std::string_view TableLines::take_cell() {
  while (!rest.empty() && is_blank(rest[0]) && (rest[0] != separator || separator == ' '))
    rest.remove_prefix(1);
  const auto ends_cell = [&](char c) {
    return c == '\n' || c == separator || (separator == ' ' && c == '\t');
  };
  std::size_t length = 0;
  if (!rest.empty() && rest[0] == '"') {
    constexpr std::size_t longest = 1000; // beyond that the quote is a stray one
    const std::string_view reach = rest.substr(0, longest);
    std::size_t close = reach.find('"', 1);
    while (close != std::string_view::npos && reach.substr(close + 1, 1) == "\"")
      close = reach.find('"', close + 2);
    length = close == std::string_view::npos ? 0 : close;
    breaks += std::count(rest.begin(), rest.begin() + length, '\n');
  }
  while (length < rest.size() && !ends_cell(rest[length]))
    ++length;
  std::string_view cell = without_blanks(rest.substr(0, length));
  rest.remove_prefix(length);
  if (cell.size() >= 2 && cell.front() == cell.back() && (cell[0] == '"' || cell[0] == '\''))
    cell = without_blanks(cell.substr(1, cell.size() - 2));
  return cell;
}

bool TableLines::next() {
  for (found.clear(); found.empty() && !rest.empty();) {
    line = breaks + 1;
    for (bool goes_on = true; goes_on;) {
      found.push_back(take_cell());
      goes_on = !rest.empty() && rest[0] != '\n';
      rest.remove_prefix(rest.empty() ? 0 : 1);
    }
    ++breaks;
    while (!found.empty() && found.back().empty())
      found.pop_back();
  }
  return !found.empty();
}

char find_separator(std::string_view text) {
  char best = 0;
  std::size_t most = 0;
  for (const char separator : {'\t', ';', '|', ' ', ','}) {
    std::size_t rows = 0;
    for (const auto &entry : count_rows(text, separator))
      rows += entry.second;
    if (rows > most) {
      best = separator;
      most = rows;
    }
  }
  // Tabs that only align the columns leave empty cells in some rows.
  return best == '\t' && count_rows(text, ' ').size() == 1 && count_rows(text, '\t').size() > 1
             ? ' '
             : best;
}

std::optional<double> read_number(std::string_view cell, char decimal_mark) {
  if (const auto plain = read_plain_number(cell);
      plain && (decimal_mark == '.' || cell.find('.') == std::string_view::npos))
    return plain;
  std::string number(cell);
  if (std::any_of(cell.begin(), cell.end(), [](unsigned char c) { return c > 127; })) {
    for (const char *blank : {"\u00A0", "\u202F", "\u2009"})
      boost::replace_all(number, blank, " ");
    for (const char *minus : {"\u2212", "\u2013"})
      boost::replace_all(number, minus, "-");
    boost::replace_all(number, "\u2019", "'");
    number = without_blanks(number);
  }
  if (number.size() > 1 && (number[0] == '+' || number[0] == '-')) // a logger's padding
    number.erase(1, number.find_first_not_of(' ', 1) - 1);
  if (number.size() > 1 && number[0] == '+' && number[1] != '-')
    number.erase(0, 1);
  if (number.empty() || number.back() == ',' || number[0] == ',' ||
      !ungroup(number, decimal_mark == '.' ? ", '" : ". '"))
    return std::nullopt;
  for (char &c : number)
    if (c == decimal_mark)
      c = '.';
    else if (c == '.')
      return std::nullopt;
    else if (c == 'D' || c == 'd') // Fortran's exponent
      c = 'e';
  return read_plain_number(number);
}

bool is_number(std::string_view cell) {
  return read_number(cell, '.') || read_number(cell, ',');
}

bool is_comment(const Cells &cells) {
  if (cells[0].substr(0, 1) != "#")
    return cells[0].substr(0, 1) == "%" || cells[0].substr(0, 2) == "//";
  return cells.size() == 1 || !is_spreadsheet_error(cells[0]) ||
         !(is_number(cells[1]) || (is_spreadsheet_error(cells[1]) && cells[1].back() != '#'));
}

bool is_words(std::string_view cell) {
  const auto count = [&](const auto &holds) {
    return std::count_if(cell.begin(), cell.end(), [&](unsigned char c) { return holds(c) != 0; });
  };
  return !cell.empty() && count(isalpha) + count(ispunct) >= 3 + count(isdigit) / 4 &&
         isdigit(static_cast<unsigned char>(cell[0])) == 0 && !is_number(cell);
}

bool marks_gap(std::string_view cell) {
  static const std::regex mark(R"([-+]?(nan|inf|infinity)|n/?a|null|none|-+)", std::regex::icase);
  return is_spreadsheet_error(cell) ||
         (cell.size() < 30 && std::regex_match(cell.begin(), cell.end(), mark));
}

void fail_in_line(std::size_t line, const std::string &cause) {
  throw InputError(fmt::format("line {}: {}", line, cause));
}

void refuse_non_number(const TableLines &row, std::size_t column) {
  const std::string_view cell = row.cell(column);
  if (cell.empty())
    fail_in_line(row.number(),
                 fmt::format("column {} has no value. Fill it in, or remove the row", column + 1));
  const bool is_date = isdigit(static_cast<unsigned char>(cell[0])) != 0 &&
                       cell.find_first_of(":/-") != std::string_view::npos;
  fail_in_line(row.number(),
               fmt::format("'{}' in column {} is not a finite number{}", excerpt(cell), column + 1,
                           is_date ? ". Give dates and times of day as numbers, "
                                     "such as seconds, or choose other Columns"
                                   : ""));
}

} // namespace bulksurf
