#pragma once

#include <bulksurf/dae/dae.h>
#include <bulksurf/output/log.h>
#include <bulksurf/output/statistics_file.h>

namespace bulksurf {

/// Prints what most users look for in the last row of statistics.csv, by the names of its columns.
void report_last_values(Log &log, const std::vector<Field> &fields,
                        const std::vector<std::string> &quantities, const Columns &row);

} // namespace bulksurf
