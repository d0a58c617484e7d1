#pragma once

#include <bulksurf/base/files.h>

#include <mpi.h>

#include <functional>

namespace bulksurf {

/// A file that several ranks fill, each at its own offsets.
struct SharedFile {
  Path path;
  std::size_t size; ///< There is no file if it is 0.
  bool is_leader;   ///< On one of the ranks that share it.
  bool durable;     ///< Whether it is on the disk before it gets its name.
};

/// The file appears once all ranks have written their shares. Collective; the ranks may name
/// different files.
void write_together(MPI_Comm comm, const SharedFile &shared,
                    const std::function<void(File &)> &write_share);

} // namespace bulksurf
