#pragma once

#include <bulksurf/output/json.h>
#include <bulksurf/output/log.h>

namespace bulksurf {

/// The reasons not to trust a run, one sentence for each cause. They are alike on all ranks.
class Warnings {
public:
  explicit Warnings(Log &log) : log(log) {}

  /// Prints the sentence if the cause is new. Later ones for that cause are dropped.
  void raise(const std::string &cause, const std::string &sentence);
  void raise(const std::string &sentence) { raise(sentence, sentence); }

  std::vector<std::string> sentences() const;

  /// For a checkpoint. Restoring raises them again.
  const Json &to_json() const { return by_cause; }
  void restore(const Json &stored);

private:
  Log &log;
  Json by_cause = Json::object();
};

/// Prints the warnings of a summary once more, where the log ends.
void repeat_warnings(Log &log, const Json &summary);

} // namespace bulksurf
