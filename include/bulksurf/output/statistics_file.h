#pragma once

#include <bulksurf/base/files.h>
#include <bulksurf/dae/measures.h>

namespace bulksurf {

struct IterationCounts {
  unsigned long long bulk_cg = 0;
  unsigned long long surface_cg = 0;
  unsigned long long newton = 0;
};

/// statistics.csv, which at any moment ends with a whole row. All calls are collective.
class StatisticsFile {
public:
  /// With `resumed_step`, the rows up to that step are kept.
  StatisticsFile(MPI_Comm comm, const Path &directory, std::size_t n_probes,
                 std::optional<unsigned int> resumed_step);

  void add_row(unsigned int step, double time, const Statistics &statistics,
               const std::vector<double> &probes, const IterationCounts &iterations);

  /// Makes the rows so far as durable as the checkpoint that follows.
  void sync();

private:
  MPI_Comm comm;
  std::optional<File> file;
};

} // namespace bulksurf
