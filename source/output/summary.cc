#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/output/summary.h>

namespace bulksurf {

Json begin_summary(MPI_Comm comm, const std::string &status, const std::string &message,
                   const std::vector<std::string> &warnings) {
  return {{"status", status},
          {"message", message},
          {"warnings", warnings},
          {"version", BULKSURF_VERSION},
          {"ranks", n_ranks(comm)}};
}

void write_summary(const Path &directory, const Json &summary) {
  write_atomically(directory / "summary.json", to_text(summary));
}

void write_failure(MPI_Comm comm, const Path &directory, const Json &summary) {
  try {
    if (this_rank(comm) == 0)
      write_summary(directory, summary);
  } catch (const RunError &) { // a full disk; the first error is the one to report
  }
}

} // namespace bulksurf
