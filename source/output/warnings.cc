#include <bulksurf/output/warnings.h>

namespace bulksurf {

void Warnings::raise(const std::string &cause, const std::string &sentence) {
  if (by_cause.emplace(cause, sentence).second)
    log.item("Warning", sentence);
}

std::vector<std::string> Warnings::sentences() const {
  return {by_cause.begin(), by_cause.end()};
}

void Warnings::restore(const Json &stored) {
  for (const auto &[cause, sentence] : stored.items())
    raise(cause, sentence);
}

void repeat_warnings(Log &log, const Json &summary) {
  for (const Json &sentence : summary.at("warnings"))
    log.item("Warning", sentence);
}

} // namespace bulksurf
