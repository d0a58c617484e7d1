#pragma once

#include <bulksurf/algebra/stack.h>
#include <bulksurf/base/files.h>
#include <bulksurf/output/json.h>

#include <deque>

namespace bulksurf {

/// A checkpoint that is cut off or fails a checksum.
class DamagedCheckpoint : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// One file with a JSON header and vectors in global order, field after field, in the format of
/// doc/checkpoints.md. Every rank reads and writes only its own ranges. All calls are collective.
class CheckpointFile {
public:
  static constexpr unsigned int format_version = 5;

  /// The file appears under its name only once it is whole and on the disk.
  static void write(const Path &path, const Stack &stack, Json header,
                    const std::vector<const Vector *> &vectors);

  /// The header as text, or nothing if the file is damaged. Does not communicate.
  static std::string read_header(const Path &path);

  /// Reads the header. A later format version is an InputError.
  CheckpointFile(Path path, MPI_Comm comm);

  const Json &header() const { return description; }
  std::deque<Vector> read_vectors(const Stack &stack) const;

private:
  Path path;
  Json description;
  std::size_t data_start = 0;
};

} // namespace bulksurf
