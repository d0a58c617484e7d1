#pragma once

#include <bulksurf/base/files.h>

#include <mpi.h>

#include <optional>
#include <set>
#include <string>

namespace bulksurf {

/// What the program prints, on rank 0 and into log.txt. No call communicates.
class Log {
public:
  explicit Log(MPI_Comm comm);

  /// From now on lines go to the end of this file too, starting with all that came before.
  void copy_to(const Path &path);

  void line(const std::string &text);
  void item(const std::string &label, const std::string &text);

  /// From now on, items with these labels are dropped.
  void mute(std::set<std::string> labels) { muted = std::move(labels); }

  /// Into the file alone.
  void record(const std::string &text);

  /// Whether a person watches, so that a line can be rewritten.
  bool is_terminal() const { return terminal; }

  /// A line on the terminal that the next output replaces.
  void transient(const std::string &text);

private:
  bool prints;
  bool terminal;
  bool has_transient = false;
  std::set<std::string> muted;
  std::string backlog;
  std::optional<File> file;
};

} // namespace bulksurf
