#include <bulksurf/base/errors.h>
#include <bulksurf/base/text.h>
#include <bulksurf/parameters/table_layout.h>

#include <fmt/format.h>

#include <algorithm>
#include <regex>
#include <set>

namespace bulksurf {
namespace {

std::size_t count_numbers(const Record &record) {
  return std::count_if(record.cells.begin(), record.cells.end(), is_number);
}

/// The start of a table, as one separator splits it.
struct Sample {
  Sample(std::string_view text, char separator) : separator(separator) {
    constexpr std::size_t most_records = 1000;
    try {
      read_records(text, separator, [&](const Record &record) {
        records.push_back(record);
        const auto &cells = record.cells;
        if (!is_comment(record) && count_numbers(record) > 0 &&
            cells.size() - std::count(cells.begin(), cells.end(), "") > 1 &&
            std::none_of(cells.begin(), cells.end(), [](const std::string &cell) {
              return !cell.empty() && cell.back() == ',';
            })) {
          rows.push_back(record);
          n_pure += count_numbers(record) == cells.size() ? 1 : 0;
          widths.insert(cells.size());
        }
        return records.size() < most_records;
      });
    } catch (const InputError &error) {
      fault = error.what();
    }
  }

  char separator;
  std::vector<Record> records, rows; ///< The latter have several cells, and a number.
  std::size_t n_pure = 0;            ///< Of the rows that have only numbers.
  std::set<std::size_t> widths;
  std::string fault; ///< What has ended it early.
};

/// No number holds a semicolon, a bar or a tab, so those go before the comma and the blank.
Sample find_separator(std::string_view text) {
  const Sample comma(text, ',');
  const Sample blank(text, ' ');
  for (const char separator : {';', '|', '\t'})
    if (Sample sample(text, separator);
        2 * sample.rows.size() > std::max(comma.rows.size(), blank.rows.size()))
      // Tabs that only align the columns leave empty cells in some rows.
      return separator == '\t' && sample.widths.size() > 1 && blank.widths.size() == 1 ? blank
                                                                                       : sample;
  const auto merit = [](const Sample &one) { return std::pair{one.rows.size(), one.n_pure}; };
  if (!comma.rows.empty() && merit(comma) == merit(blank) &&
      std::none_of(comma.records.begin(), comma.records.end(), [&](const Record &record) {
        return record.line < comma.rows[0].line && record.cells.size() > 1;
      }))
    comma.rows[0].fail("commas or blanks may separate its columns. Give it a header with commas, "
                       "or separate them by semicolons");
  return merit(comma) >= merit(blank) ? comma : blank;
}

/// "# Time [s]" and "time / s" are "time".
std::string without_unit(std::string_view name) {
  name.remove_prefix(std::min(name.find_first_not_of("#% "), name.size()));
  return canonical(name.substr(0, std::min(name.find_first_of("[(/,\n"), name.find(" in "))));
}

/// Between blanks, a unit and the sign of a comment are words, but no columns.
std::vector<std::string> names_in(const Record &record, char separator) {
  std::vector<std::string> names;
  std::copy_if(
      record.cells.begin(), record.cells.end(), std::back_inserter(names),
      [&](const std::string &cell) { return separator != ' ' || !without_unit(cell).empty(); });
  return names;
}

class LayoutFinder {
public:
  LayoutFinder(Sample start, const std::vector<std::string> &wanted)
      : sample(std::move(start)), typical(sample.rows[sample.rows.size() / 2]) {
    layout.separator = sample.separator;
    if (wanted.empty())
      layout.columns = {filled_from(0), filled_from(filled_from(0) + 1)};
    else
      layout.columns = {find_column(wanted[0]), find_column(wanted[1])};
    if (layout.columns[0] == layout.columns[1])
      throw InputError("Columns names one column twice");
    split_off_header();
    if (wanted.empty())
      refuse_doubtful_columns();
  }

  TableLayout layout;

private:
  /// A column that has neither a name nor numbers is a margin.
  std::size_t filled_from(std::size_t column) const {
    const auto fills = [&](const Record &record) {
      return record.cells.size() >= typical.cells.size() && !record.cell(column).empty();
    };
    while (column < typical.cells.size() &&
           std::none_of(sample.records.begin(), sample.records.end(), fills))
      ++column;
    return column;
  }

  /// By its place; else by its name as it is spelt, in any letter case, or without its unit.
  std::size_t find_column(const std::string &wanted) {
    if (const double place = read_number(wanted, '.').value_or(0);
        place >= 1 && place <= static_cast<double>(*sample.widths.rbegin()))
      return static_cast<std::size_t>(place) - 1;
    const std::array<std::function<bool(const std::string &)>, 3> spellings{
        [&](const std::string &name) { return name == wanted; },
        [&](const std::string &name) { return is_same_name(name, wanted); },
        [&](const std::string &name) { return is_same_name(without_unit(name), wanted); }};
    std::vector<std::string> known;
    for (auto record = sample.records.begin(); record->line < typical.line; ++record) {
      const std::vector<std::string> names = names_in(*record, sample.separator);
      if (names.size() < 2 || (sample.separator == ' ' && names.size() != typical.cells.size()))
        continue;
      for (const auto &matches : spellings)
        if (const auto count = std::count_if(names.begin(), names.end(), matches); count > 1)
          record->fail("several columns are named '" + excerpt(wanted) +
                       "'; give the number of one in Columns");
        else if (count == 1) {
          line_of_names = record->line;
          return std::find_if(names.begin(), names.end(), matches) - names.begin();
        }
      if (count_numbers(*record) == 0 && known.size() < 20)
        std::transform(names.begin(), names.end(), std::back_inserter(known), excerpt);
    }
    throw InputError(fmt::format("no column is named '{}'. {}", excerpt(wanted),
                                 known.empty() ? "It has no header with one name for each "
                                                 "column, so give Columns as numbers, from 1"
                                               : "The header has: " + join(known)));
  }

  /// The rows begin with the first argument. A faulty row before that would pass for a header.
  void split_off_header() {
    const std::array<std::size_t, 2> &columns = layout.columns;
    const auto first =
        std::find_if(sample.records.begin(), sample.records.end(), [&](const Record &record) {
          return record.line > line_of_names && !is_comment(record) &&
                 is_number(record.cell(columns[0]));
        });
    if (first == sample.records.end())
      sample.rows[0].fail(
          fmt::format("column {} has no value but '{}'. Choose two columns of plain "
                      "numbers in Columns, with dates and times of day as seconds",
                      columns[0] + 1, excerpt(sample.rows[0].cell(columns[0]))));
    layout.header = {sample.records.begin(), first};
    layout.first_row = *first;
    for (auto above = layout.header.rbegin(); above != layout.header.rend(); ++above) {
      const std::string_view value = above->cell(columns[1]);
      const auto begins_with_digit = [](std::string_view cell) {
        return cell.find_first_of("0123456789") == 0;
      };
      const std::size_t n_names = names_in(*above, sample.separator).size();
      if (layout.n_names == 0 && above->line > line_of_names && !is_comment(*above) &&
          n_names <= std::max(first->cells.size(), typical.cells.size()) &&
          (is_number(value) ||
           (begins_with_digit(above->cell(columns[0])) && begins_with_digit(value))))
        above->fail(fmt::format("'{}' in column {} is not a finite number. If the line is a title, "
                                "put # before it; if it has names, give two in Columns",
                                excerpt(above->cell(columns[0])), columns[0] + 1));
      if (n_names > 1 && count_numbers(*above) < 2 &&
          (!is_comment(*above) || n_names == typical.cells.size()) &&
          (sample.separator != ' ' || layout.n_names == 0))
        layout.n_names = std::max(layout.n_names, n_names);
    }
  }

  /// Without Columns the first two are meant, unless a number has fallen apart into two, or the
  /// first column only counts the rows, as R and pandas have it.
  void refuse_doubtful_columns() const {
    const Record &row = layout.first_row;
    if (row.cells.size() <= layout.columns[1] + 1 || count_numbers(row) < 3)
      return;
    if (layout.n_names == 0 && (sample.separator == ',' || sample.separator == ' ') &&
        join(row.cells).find('.') == std::string::npos)
      row.fail(fmt::format("these are {} columns, or fewer with decimal commas or grouped "
                           "thousands. Give it a header, or set Columns",
                           row.cells.size()));

    std::set<std::string> names;
    for (const Record &record : layout.header)
      if (const auto all = names_in(record, sample.separator); all.size() >= row.cells.size())
        names.insert(without_unit(all[layout.columns[0]]));
    std::vector<double> second;
    bool is_whole = true;
    for (const Record &record : sample.rows)
      if (const std::string_view cell = record.cell(layout.columns[1]); record.line >= row.line) {
        is_whole =
            is_whole && record.cell(layout.columns[0]).find_first_of(".,") == std::string::npos;
        second.push_back(read_number(cell, '.').value_or(read_number(cell, ',').value_or(0)));
      }
    const bool is_sorted = std::is_sorted(second.begin(), second.end()) !=
                           std::is_sorted(second.rbegin(), second.rend());
    if (names == std::set<std::string>{""} ||
        (is_whole && is_sorted && names.count("t") + names.count("time") == 0))
      row.fail("the first column may only number the rows. Choose two in Columns, such as 1, 2");
  }

  Sample sample;
  Record typical;
  std::size_t line_of_names = 0; ///< In which Columns were found.
};

} // namespace

/// A spreadsheet's errors, such as #DIV/0!, #N/A and ####, are cells.
bool is_comment(const Record &record) {
  static const std::regex error(R"(#([A-Z/0_]{2,12}[!?]|[A-Z]/[A-Z]|NV)|#{4,20})");
  const std::string &first = record.cells[0];
  if (first[0] != '#')
    return first[0] == '%' || first.rfind("//", 0) == 0;
  return record.cells.size() == 1 || first.size() > 20 || !std::regex_match(first, error) ||
         (first.back() == '#' && !is_number(record.cells[1]));
}

TableLayout find_layout(std::string_view text, const std::vector<std::string> &wanted) {
  Sample sample = find_separator(text);
  if (!sample.fault.empty())
    throw InputError(sample.fault);
  if (sample.rows.empty())
    throw InputError("it has no row with two numbers, between commas, semicolons, tabs or blanks. "
                     "Numbers take no units or % signs, and dates and times of day must be given "
                     "as numbers, such as seconds");
  return LayoutFinder(std::move(sample), wanted).layout;
}

} // namespace bulksurf
