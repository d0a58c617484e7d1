#pragma once

#include <bulksurf/base/file_lock.h>
#include <bulksurf/output/json.h>
#include <bulksurf/output/log.h>
#include <bulksurf/parameters/run_parameters.h>

namespace bulksurf {

/// Guards what is in the output directory. Only files with this program's names are ever replaced
/// or removed, and only where its parameters.prm shows that it wrote them. While this object lives,
/// a lock on log.txt keeps other runs out.
class OutputDirectory {
public:
  /// Changes nothing yet. Throws an InputError if another run is using the directory, or if this
  /// one would destroy the checkpoint of an unfinished run, an unfinished study, or someone else's
  /// file.
  OutputDirectory(MPI_Comm comm, const OutputParameters &output, bool resume, bool is_study);

  const Path &path() const { return directory; }

  /// Writes parameters.prm and opens the log. Unless the run `continues`, it first removes the
  /// results of the one before. Of several runs that have found no log to lock, the first to get
  /// here wins.
  void claim(const std::string &parameter_file, bool continues, Log &log);

  /// The folder of a study's run, counted from 0.
  Path folder_of_run(std::size_t index) const;

  /// Where a study keeps its finished rows for --resume.
  Path study_record() const;

  /// Whether a study has left rows or a checkpoint here. Does not communicate.
  bool holds_study() const;
  /// Whether a run or study has written here at all, and whether it has come to its end. Neither
  /// communicates.
  bool holds_results() const;
  bool is_finished() const;

private:
  Path log_file() const { return directory / "log.txt"; }
  void lock_log();
  [[noreturn]] void refuse_second_run() const;
  void require_own_files(bool is_study, bool has_profile) const;
  void require_nothing_unfinished(bool resume, bool is_study) const;

  MPI_Comm comm;
  Path directory;
  std::optional<FileLock> lock; ///< On rank 0.
};

/// The parameters of the run or study that --resume would go on with; null without any. Does not
/// communicate.
Json stored_parameters(const Path &directory);

/// The folder of a run that serves only to estimate the errors of the one in this directory.
Path companion_in(const Path &directory);

/// Remove that, or all that one simulation writes. Neither communicates.
void remove_companion(const Path &directory);
void remove_results(const Path &directory, bool keeps_checkpoints = false);

} // namespace bulksurf
