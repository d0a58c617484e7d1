#include <bulksurf/output/columns.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

bool has_plain_names(const Field &field) {
  return field.name == "u";
}

} // namespace

std::string output_name(const Field &field, const std::string &quantity) {
  return has_plain_names(field) ? quantity : field.name + "_" + quantity;
}

Columns statistics_columns(const Field &field, const Statistics &values,
                           const std::vector<double> &at_probes) {
  const bool is_plain = has_plain_names(field);
  Columns columns;
  const auto add = [&](const std::string &quantity, double value) {
    columns.emplace_back(output_name(field, quantity), value);
  };
  add(is_plain ? "bulk_mean" : "mean", values.mean);
  if (field.surface)
    add("surface_mean", values.surface_mean);
  add(is_plain ? "total_mass" : "total", values.total_mass);
  add("min", values.min);
  add("max", values.max);
  for (std::size_t p = 0; p < at_probes.size(); ++p)
    add(fmt::format("probe_{}", p + 1), at_probes[p]);
  return columns;
}

Columns account_columns(const Dae &dae, const Amounts &gains, const Amounts &flows) {
  Columns columns;
  for (std::size_t k = 0; k < dae.fields().size(); ++k) {
    const Field &field = dae.fields()[k];
    const std::size_t first = dae.first_account(k);
    columns.emplace_back(output_name(field, has_plain_names(field) ? "bulk_gain" : "gain"),
                         gains[first + own_account]);
    if (field.domain().is_bulk())
      columns.emplace_back(output_name(field, "surface_gain"), gains[first + surface_account]);
    for (std::size_t p = 0; p < field.parts.size(); ++p) {
      const std::size_t account = first + first_part_account + p;
      columns.emplace_back(output_name(field, "flow_" + field.parts[p].name), flows[account]);
      columns.emplace_back(output_name(field, "gain_" + field.parts[p].name), gains[account]);
    }
  }
  return columns;
}

} // namespace bulksurf
