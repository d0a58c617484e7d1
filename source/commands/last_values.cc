#include <bulksurf/adaptivity/estimates.h>
#include <bulksurf/base/text.h>
#include <bulksurf/commands/last_values.h>
#include <bulksurf/output/columns.h>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace bulksurf {
namespace {

using Errors = std::map<std::string, double>;

/// Of the species, and of the probes. More would bury the warnings.
constexpr std::size_t most_shown = 12;

/// Those of the named columns that have a value.
Columns known_values(const Columns &row, const std::vector<std::string> &names) {
  Columns found;
  for (const std::string &name : names)
    std::copy_if(row.begin(), row.end(), std::back_inserter(found), [&](const auto &column) {
      return column.first == name && !std::isnan(column.second);
    });
  return found;
}

void print_values(Log &log, const Errors &errors, const std::string &label, const Columns &columns,
                  const std::string &opening = "") {
  std::vector<std::string> items;
  for (const auto &[name, value] : columns)
    items.push_back(errors.count(name) != 0 ? name + " " + with_error(value, errors.at(name))
                                            : fmt::format("{} {:.6g}", name, value));
  if (!items.empty())
    log.item(label, opening + join(items));
}

void report_state(Log &log, const Errors &errors, const Field &field, const Columns &row) {
  std::vector<std::string> names{norm_name(field.name, false, "mean")};
  if (!field.domain().is_point()) {
    names.insert(names.end(), {norm_name(field.name, true, "mean"), output_name(field.name, "min"),
                               output_name(field.name, "max")});
    for (std::size_t p = 1; p <= most_shown; ++p)
      names.push_back(output_name(field.name, fmt::format("probe_{}", p)));
  }
  print_values(log, errors, "Result", known_values(row, names));
}

void report_sources(Log &log, const Field &field, const double *accounts) {
  Columns rates;
  for (const Account account : {own_account, surface_account})
    if (const double rate = accounts[account]; rate != 0 && !std::isnan(rate))
      rates.emplace_back(output_name(field.name, account == own_account ? "bulk" : "surface"),
                         rate);
  print_values(log, {}, "Sources", rates);
}

void report_balance(Log &log, const Errors &errors, const Field &field, const Columns &row) {
  std::vector<std::string> flows;
  std::vector<std::string> accounts{norm_name(field.name, false, "gain"),
                                    norm_name(field.name, true, "gain")};
  for (const BoundaryPart &part : field.parts) {
    flows.push_back(output_name(field.name, "flow_" + part.name));
    accounts.push_back(output_name(field.name, "gain_" + part.name));
  }
  print_values(log, errors, "Flows", known_values(row, flows));

  Columns gains = known_values(row, accounts);
  gains.erase(
      std::remove_if(gains.begin(), gains.end(), [](const auto &gain) { return gain.second == 0; }),
      gains.end());
  const Columns imbalance = known_values(row, {output_name(field.name, "imbalance")});
  gains.insert(gains.end(), imbalance.begin(), imbalance.end());
  double change = 0;
  double error = 0;
  for (const auto &[name, gain] : gains) {
    change += gain;
    error += errors.count(name) != 0 ? errors.at(name) : 0;
  }
  if (errors.count(total_name(field.name)) != 0)
    error = std::fmin(error, errors.at(total_name(field.name)));
  print_values(
      log, errors, "Balance", gains,
      fmt::format("{} has changed by {}: ", total_name(field.name),
                  errors.empty() ? fmt::format("{:.6g}", change) : with_error(change, error)));
}

} // namespace

void report_last_values(Log &log, const Dae &dae, const std::vector<std::string> &quantities,
                        const Columns &row, const Amounts &flows,
                        const std::map<std::string, double> &errors) {
  const std::vector<Field> &fields = dae.fields();
  const std::size_t shown = std::min(fields.size(), most_shown);
  for (std::size_t k = 0; k < shown; ++k)
    report_state(log, errors, fields[k], row);
  if (shown < fields.size() && !row.empty())
    log.item("Result", fmt::format("statistics.csv has {} more species", fields.size() - shown));
  print_values(log, errors, "Quantities", known_values(row, quantities));
  // The balance of a species that only reacts would just repeat its total.
  for (std::size_t k = 0; k < shown; ++k)
    if (fields.size() == 1 || fields[k].surface || !fields[k].parts.empty()) {
      if (!row.empty() && flows.size() > 0)
        report_sources(log, fields[k], &flows[dae.first_account(k)]);
      report_balance(log, errors, fields[k], row);
    }
}

} // namespace bulksurf
