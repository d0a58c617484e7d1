#include <bulksurf/output/columns.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

bool has_plain_names(const std::string &field) {
  return field == "u";
}

} // namespace

std::string output_name(const std::string &field, const std::string &quantity) {
  return has_plain_names(field) ? quantity : field + "_" + quantity;
}

std::string total_name(const std::string &field) {
  return has_plain_names(field) ? "total_mass" : field + "_total";
}

Columns statistics_columns(const Field &field, const Statistics &values,
                           const std::vector<double> &at_probes) {
  Columns columns;
  const auto add = [&](const std::string &quantity, double value) {
    columns.emplace_back(output_name(field.name, quantity), value);
  };
  columns.emplace_back(norm_name(field.name, false, "mean"), values.mean);
  if (field.surface)
    add("surface_mean", values.surface_mean);
  columns.emplace_back(total_name(field.name), values.total_mass);
  add("min", values.min);
  add("max", values.max);
  for (std::size_t p = 0; p < at_probes.size(); ++p)
    add(fmt::format("probe_{}", p + 1), at_probes[p]);
  return columns;
}

Columns account_columns(const Dae &dae, std::size_t field, const Amounts &gains,
                        const Amounts &flows) {
  const Field &own = dae.fields()[field];
  const std::size_t first = dae.first_account(field);
  Columns columns{{norm_name(own.name, false, "gain"), gains[first + own_account]}};
  if (own.surface)
    columns.emplace_back(norm_name(own.name, true, "gain"), gains[first + surface_account]);
  for (std::size_t p = 0; p < own.parts.size(); ++p) {
    const std::size_t account = first + first_part_account + p;
    columns.emplace_back(output_name(own.name, "flow_" + own.parts[p].name), flows[account]);
    columns.emplace_back(output_name(own.name, "gain_" + own.parts[p].name), gains[account]);
  }
  return columns;
}

std::string norm_name(const std::string &field, bool on_surface, const std::string &norm) {
  return output_name(field,
                     (on_surface ? "surface_" : (has_plain_names(field) ? "bulk_" : "")) + norm);
}

} // namespace bulksurf
