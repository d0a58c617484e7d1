#pragma once

#include <bulksurf/base/files.h>
#include <bulksurf/output/json.h>

#include <mpi.h>

namespace bulksurf {

/// The keys with which the summary.json of a run or of a study begins.
Json begin_summary(MPI_Comm comm, const std::string &status, const std::string &message,
                   const std::vector<std::string> &warnings);

/// Does not communicate.
void write_summary(const Path &directory, const Json &summary);

/// As write_summary() on rank 0, for a run that is ending with an error of its own: it neither
/// communicates nor throws.
void write_failure(MPI_Comm comm, const Path &directory, const Json &summary);

} // namespace bulksurf
