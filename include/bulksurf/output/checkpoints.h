#pragma once

#include <bulksurf/output/json.h>
#include <bulksurf/output/log.h>
#include <bulksurf/schemes/state.h>

namespace bulksurf {

/// The checkpoint/ folder of a run, which holds the newest checkpoint and the one before.
class Checkpoints {
public:
  struct Content {
    State state;
    std::string scheme;
    Json record; ///< What the run has gathered so far.
  };

  /// A run goes on only with the same fields on the same mesh, and with the same scheme or `auto`.
  Checkpoints(const Path &output_directory, const Dae &dae, const std::string &scheme);

  /// For a run whose mesh has changed.
  void use(const Dae &dae);

  void save(const State &state, const std::string &scheme, const Json &record);

  /// In place of all others: one without a state, from which a new pass begins.
  void save_start(const Json &record);

  /// The newest sound checkpoint; nothing if there is none at all, or only such a start. Only
  /// damaged ones, or one of another run, are an InputError.
  /// `prepare` sees the record of each before its solution is read, and may call use().
  std::optional<Content> load(Log &log, const std::function<void(const Json &)> &prepare);

  /// The checkpoint files in an output directory, newest first. Does not communicate.
  static std::vector<Path> list(const Path &output_directory);

  /// The record in the newest of them that can be read; null without any. Does not communicate.
  static Json newest_record(const Path &output_directory);

  /// Does not communicate.
  static void remove_all(const Path &output_directory);

private:
  void write(const Path &path, const Json &header, const std::vector<const Vector *> &vectors);
  Path path_of(unsigned int step) const;
  void require_same_run(const Json &stored, const Path &path) const;

  Path directory;
  const Stack *stack;
  Json identity;
  Path newest_sound;
};

} // namespace bulksurf
