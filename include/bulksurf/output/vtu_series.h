#pragma once

#include <bulksurf/base/files.h>
#include <bulksurf/output/vtu_piece.h>

namespace bulksurf {

/// The step and time of a frame.
using Frame = std::pair<unsigned int, double>;

/// NAME.pvd and the files in vtu/ that it lists. A file is listed only once it is whole.
class VtuSeries {
public:
  /// The ranks are grouped so that a frame has at most `max_files` VTU files.
  /// `durable` frames are flushed to the disk, so that a later checkpoint can rely on them.
  VtuSeries(MPI_Comm comm, Path directory, std::string name, unsigned int max_files, bool durable);

  /// Writes the files of one frame, from each rank's piece.
  void write_frame(const Frame &frame, const std::string &piece,
                   const NamedFunctions &functions) const;

  void write_index(const std::vector<Frame> &frames) const;

private:
  unsigned int group_of(unsigned int rank) const;
  std::string file_name(unsigned int step, unsigned int group) const;

  /// Each rank writes its piece into its group's file. Returns the bytes of each group's pieces.
  std::vector<std::size_t> write_pieces(const Frame &frame, const std::string &piece) const;

  MPI_Comm comm;
  Path directory;
  std::string name;
  unsigned int n_groups;
  bool durable;
};

} // namespace bulksurf
