#pragma once

#include <bulksurf/dae/dae.h>
#include <bulksurf/output/log.h>
#include <bulksurf/output/statistics_file.h>

namespace bulksurf {

/// Prints what most users look for in the last row of statistics.csv, by the names of its columns.
/// `flows` has the rates of all accounts, as the sources have no such columns. A column with one of
/// the `errors` is shown with it.
void report_last_values(Log &log, const Dae &dae, const std::vector<std::string> &quantities,
                        const Columns &row, const Amounts &flows,
                        const std::map<std::string, double> &errors);

} // namespace bulksurf
