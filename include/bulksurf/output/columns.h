#pragma once

#include <bulksurf/dae/measures.h>
#include <bulksurf/output/statistics_file.h>

namespace bulksurf {

/// "min" for the field u, and "A_min" for a field A.
std::string output_name(const std::string &field, const std::string &quantity);

/// "total_mass" for the field u, and "A_total" for a field A.
std::string total_name(const std::string &field);

/// A field's means, total, extremes and values at the probes.
Columns statistics_columns(const Field &field, const Statistics &values,
                           const std::vector<double> &at_probes);

/// What the accounts of one field have put in, and the flows through its boundary parts.
Columns account_columns(const Dae &dae, std::size_t field, const Amounts &gains,
                        const Amounts &flows);

/// The names of a field's error norms, or of its differences in a study, in its own place and on
/// its surface: "bulk_l2" and "surface_l2" for u, and "A_l2" and "A_surface_l2" for a field A.
std::string norm_name(const std::string &field, bool on_surface, const std::string &norm);

} // namespace bulksurf
