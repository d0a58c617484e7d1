#pragma once

#include <bulksurf/tables/table_cells.h>

#include <array>
#include <string>

namespace bulksurf {

/// Where the rows of a table begin, and which two of its columns are meant.
class TableLayout {
public:
  /// `wanted` has two names or numbers, or none. The text must outlive it.
  TableLayout(std::string_view text, const std::vector<std::string> &wanted);

  char separator() const { return between; }
  /// The first row of numbers.
  const TableLines &start() const { return first_row; }
  const std::array<std::size_t, 2> &chosen_columns() const { return columns; }
  const std::vector<std::string> &notices() const { return remarks; }

  bool repeats_header(const Cells &cells) const;
  /// Throws if the row's columns may have shifted.
  void check_width(const TableLines &row) const;

private:
  Cells typical_row() const;
  void skip_header(const Cells &typical);
  void measure_widths(const Cells &typical);
  void note_other_reading(const std::string &wanted, std::size_t column);
  std::size_t find_column(const std::string &wanted);
  void choose_columns(const std::vector<std::string> &wanted);
  bool has_chosen_numbers(const TableLines &line) const;
  bool take_back_rows(const Cells &typical);
  void note_numbers_in_header();
  void refuse_broken_first_row();

  char between;
  TableLines first_row;
  std::vector<TableLines> header;
  std::size_t width = 0, named_width = 0; ///< Of the first row, and of the header if there is one.
  std::size_t least_width = 0;            ///< Of a row, where an empty cell would not show.
  std::array<std::size_t, 2> columns{};
  std::vector<std::string> remarks;
};

} // namespace bulksurf
