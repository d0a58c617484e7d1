#include <bulksurf/base/errors.h>
#include <bulksurf/base/text.h>
#include <bulksurf/tables/table_layout.h>

#include <fmt/format.h>

#include <algorithm>
#include <functional>

namespace bulksurf {
namespace {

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

} // namespace

TableLayout::TableLayout(std::string_view text, const std::vector<std::string> &wanted)
    : between(find_separator(text)), first_row(text, between) {
  if (between == 0)
    refuse_without_numbers(text);
  const Cells typical = typical_row();
  skip_header(typical);
  measure_widths(typical);
  choose_columns(wanted);
  if (take_back_rows(typical)) {
    // The rows were searched for names as well.
    remarks.clear();
    measure_widths(typical);
    choose_columns(wanted);
  }
  refuse_broken_first_row();
  note_numbers_in_header();
}

/// The middle one of the first rows with two numbers, as a title may have two as well.
Cells TableLayout::typical_row() const {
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

void TableLayout::skip_header(const Cells &typical) {
  std::vector<std::size_t> numeric;
  for (std::size_t k = 0; k < typical.size(); ++k)
    if (is_number(typical[k]))
      numeric.push_back(k);
  while (first_row.next() &&
         (is_comment(first_row.cells()) || !is_number(first_row.cell(numeric[0])) ||
          !is_number(first_row.cell(numeric[1]))))
    header.push_back(first_row);
}

void TableLayout::measure_widths(const Cells &typical) {
  width = first_row.cells().size();
  if (between == ' ')
    least_width = std::max(numeric_width(typical), numeric_width(first_row.cells()));
  named_width = 0;
  for (auto line = header.rbegin(); line != header.rend() && line < header.rbegin() + 3; ++line)
    named_width = std::max(named_width, line->cells().size() > 1 ? line->cells().size() : 0);
}

/// A logger may name its channels by numbers.
void TableLayout::note_other_reading(const std::string &wanted, std::size_t column) {
  if (header.empty() || header.back().cell(column) == wanted)
    return;
  const Cells &names = header.back().cells();
  if (const auto name = std::find(names.begin(), names.end(), wanted); name != names.end())
    remarks.push_back(
        fmt::format("{0} in Columns is taken as a place; the column named '{0}' is number {1}",
                    wanted, name - names.begin() + 1));
}

std::size_t TableLayout::find_column(const std::string &wanted) {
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
    const Cells names = names_in(line->cells(), between);
    if (names.size() < 2 || (between == ' ' && names.size() != width))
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
  throw InputError(fmt::format("no column is named '{}'. {}", excerpt(wanted),
                               known.empty()
                                   ? fmt::format("It has no header with one name for each column, "
                                                 "so give Columns as numbers, from 1 to {}",
                                                 width)
                                   : "The header has: " + join(known)));
}

void TableLayout::choose_columns(const std::vector<std::string> &wanted) {
  if (!wanted.empty()) {
    columns = {find_column(wanted[0]), find_column(wanted[1])};
    if (columns[0] == columns[1])
      throw InputError("Columns names one column twice");
    return;
  }
  // An empty column is a margin only if neither the names nor the units below them mention it.
  const auto is_named = [&](std::size_t k) {
    return std::any_of(header.rbegin(), header.size() > 2 ? header.rbegin() + 2 : header.rend(),
                       [&](const TableLines &line) {
                         return line.cells().size() >= width && !line.cell(k).empty();
                       });
  };
  const auto filled_from = [&](std::size_t k) {
    while (first_row.cell(k).empty() && !is_named(k))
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
    fail_in_line(header.back().number(),
                 "the first column has no name, and may only number the rows. Name two in Columns");
  if (between == ',' && named_width == 0 &&
      std::none_of(first_row.cells().begin(), first_row.cells().end(),
                   [](std::string_view cell) { return cell.find('.') != std::string_view::npos; }))
    fail_in_line(first_row.number(), fmt::format("these are {} columns, or fewer with decimal "
                                                 "commas. Give it a header, or set Columns",
                                                 width));
}

bool TableLayout::has_chosen_numbers(const TableLines &line) const {
  return !is_comment(line.cells()) && is_number(line.cell(columns[0])) &&
         is_number(line.cell(columns[1]));
}

/// The first rows pass for a header if a column that is not wanted has gaps there, as a sensor that
/// starts late leaves them. Returns whether there were any.
bool TableLayout::take_back_rows(const Cells &typical) {
  const std::size_t label =
      std::find_if(typical.begin(), typical.end(), is_number) - typical.begin();
  std::size_t begin = header.size();
  for (std::size_t k = header.size(); k-- > 0;) {
    const TableLines &line = header[k];
    if (has_chosen_numbers(line) && (!is_words(line.cell(label)) || marks_gap(line.cell(label))))
      begin = k;
    else if (!is_comment(line.cells()) &&
             !(line.cell(columns[0]).empty() && line.cell(columns[1]).empty()))
      break;
  }
  if (begin == header.size())
    return false;
  first_row = header[begin];
  header.erase(header.begin() + static_cast<std::ptrdiff_t>(begin), header.end());
  return true;
}

/// A line such as "Gain,1,10" may be a row with a fault in its first cell.
void TableLayout::note_numbers_in_header() {
  const auto line = std::find_if(header.begin(), header.end(),
                                 [&](const TableLines &each) { return has_chosen_numbers(each); });
  if (line != header.end())
    remarks.push_back(
        fmt::format("line {} has numbers in both columns, but is taken for part of the header, "
                    "which ends before line {}",
                    line->number(), first_row.number()));
}

/// A first row with a typing error would pass for a header, and a title such as "Rate, 100" for a
/// row.
void TableLayout::refuse_broken_first_row() {
  if (header.empty() || is_comment(header.back().cells()) ||
      (between == ' ' && header.back().cells().size() > width))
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
        refuse_non_number(last, column);
  if (!is_number(last.cell(columns[0])))
    remarks.push_back(fmt::format("line {}, '{}', is taken for a title", last.number(),
                                  excerpt(last.cell(columns[0]))));
}

bool TableLayout::repeats_header(const Cells &cells) const {
  return header.size() < 100 &&
         std::any_of(header.begin(), header.end(),
                     [&](const TableLines &line) { return line.cells() == cells; });
}

/// A decimal comma among commas would shift the columns, and so would a thousands' blank or an
/// empty cell among blanks.
void TableLayout::check_width(const TableLines &row) const {
  const Cells &cells = row.cells();
  if (cells.size() < least_width)
    fail_in_line(row.number(), fmt::format("it has {} of {} values, and blanks do not show which "
                                           "is missing. Fill it in, or remove the row",
                                           cells.size(), least_width));
  const std::size_t most = between == ',' && named_width > 0 ? named_width : width;
  if ((between == ',' || between == ' ') && cells.size() > most && is_number(cells[most]))
    fail_in_line(row.number(),
                 fmt::format("it has {} values, and {} has {}. {}", cells.size(),
                             most == width ? "the first row" : "the header", most,
                             between == ','
                                 ? "With commas between the columns, decimals need a point"
                                 : "With blanks between the columns, a number must hold none"));
}

} // namespace bulksurf
