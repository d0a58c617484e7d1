#include <bulksurf/base/text.h>
#include <bulksurf/study/study_table.h>

#include <boost/algorithm/string/replace.hpp>

namespace bulksurf {
namespace {

std::string csv_field(const Json &value) {
  if (!value.is_string())
    return value.is_null() ? "" : value.dump();
  std::string text = value;
  if (text.find_first_of("=+-@") == 0) // a spreadsheet would take it for a formula
    text.insert(0, "'");
  if (text.find_first_of(",\"\r\n") != std::string::npos)
    text = '"' + boost::replace_all_copy(text, "\"", "\"\"") + '"';
  return text;
}

std::string readable(const Json &value, const char *real_format) {
  if (value.is_number_float())
    return fmt::format(fmt::runtime(real_format), value.get<double>());
  return value.is_string() ? value.get<std::string>() : csv_field(value);
}

} // namespace

StudyTable::StudyTable(const ProblemParameters &problem) {
  for (const SpeciesParameters &species : problem.species) {
    const auto add = [&](const std::string &norm, bool is_shown) {
      for (const bool on_surface : {false, true})
        if (!on_surface || species.surface) {
          measured.push_back(norm_name(species.name, on_surface, norm));
          if (is_shown)
            shown.push_back(measured.back());
          if (!species.exact_solution)
            differences.insert(measured.back());
        }
    };
    if (!species.exact_solution) {
      add("difference", true);
      continue;
    }
    add("l2", species.is_u());
    add("h1", false);
    shown.push_back(measured.emplace_back(output_name(species.name, "final_l2")));
  }
}

std::string StudyTable::csv(const Json &rows) const {
  std::vector<std::string> columns{"run",       "scheme",       "degree", "h",     "cells",
                                   "bulk_dofs", "surface_dofs", "step",   "steps", "status"};
  for (const char *prefix : {"", "order_h_", "order_step_"})
    for (const std::string &quantity : measured)
      columns.push_back(prefix + quantity);
  columns.insert(columns.end(), {"compared_with", "seconds", "mesh", "note", "tolerance"});

  std::string text = join(columns, ",") + "\n";
  for (const Json &row : rows) {
    std::vector<std::string> fields;
    fields.reserve(columns.size());
    for (const std::string &column : columns)
      fields.push_back(csv_field(row.value(column, Json())));
    text += join(fields, ",") + "\n";
  }
  return text;
}

std::string StudyTable::markdown(const Json &rows) const {
  std::vector<std::vector<std::string>> cells{
      {"run", "scheme", "degree", "h", "bulk_dofs", "step"}};
  if (std::any_of(rows.begin(), rows.end(),
                  [](const Json &row) { return row.contains("tolerance"); }))
    cells[0].insert(cells[0].end(), {"tolerance", "steps"});
  for (const std::string &quantity : shown)
    cells[0].insert(cells[0].end(), {quantity, "order"});
  cells[0].insert(cells[0].end(), {"seconds", "status", "against"});

  for (const Json &row : rows) {
    std::vector<std::string> line;
    for (std::size_t c = 0; c < cells[0].size(); ++c) {
      const std::string &column = cells[0][c];
      const bool is_measured = std::count(measured.begin(), measured.end(), column) != 0;
      if (column == "order")
        line.push_back(
            readable(row.value("order_" + row.value("refined", "") + "_" + cells[0][c - 1], Json()),
                     "{:.2f}"));
      else if (column == "against" && row.contains("compared_with"))
        line.push_back(
            fmt::format("{} of run {}", row.value("refined", ""), row["compared_with"].dump()));
      else
        line.push_back(readable(row.value(column, Json()), is_measured ? "{:.3e}" : "{:.3g}"));
    }
    cells.push_back(line);
  }
  return markdown_table(cells);
}

} // namespace bulksurf
