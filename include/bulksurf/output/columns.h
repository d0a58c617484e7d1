#pragma once

#include <bulksurf/dae/measures.h>
#include <bulksurf/output/statistics_file.h>

namespace bulksurf {

/// "min" for the field u, and "A_min" for a field A.
std::string output_name(const Field &field, const std::string &quantity);

/// A field's means, total, extremes and values at the probes.
Columns statistics_columns(const Field &field, const Statistics &values,
                           const std::vector<double> &at_probes);

/// What the accounts of all fields have put in, and the flows through their boundary parts.
Columns account_columns(const Dae &dae, const Amounts &gains, const Amounts &flows);

} // namespace bulksurf
