#pragma once

#include <bulksurf/output/warnings.h>
#include <bulksurf/schemes/stepper.h>

namespace bulksurf {

/// Takes the steps of a run with a scheme that is stable: it refuses a named one that is not,
/// and ends the run when one turns unstable on the way. `Scheme = auto` goes on with that of a
/// stored run for as long as it is stable.
class SchemeControl {
public:
  /// `resumed` is the scheme of a checkpoint, or null. An unstable set-up is a Refusal.
  SchemeControl(const TimeParameters &time, const SchemeSetup &setup, const SchemeEntry *resumed,
                Log &log, Warnings &warnings);

  const Stepper &stepper() const { return *current; }
  Stepper &stepper() { return *current; }

  /// The last verdict on the scheme in use.
  const Stability &stability() const { return verdict; }

  /// Leaves the stepper with an attempt that may be accepted.
  void attempt(const State &state, const DividedStep &step);

private:
  void inherit(const SchemeEntry &entry, const SchemeSetup &with);
  void use(const SchemeEntry &entry, const SchemeSetup &with);
  void change_over(const SchemeEntry &from, const std::string &cause);

  const TimeParameters &time;
  SchemeSetup setup;
  Log &log;
  Warnings &warnings;
  std::optional<Stepper> current;
  Stability verdict;
};

} // namespace bulksurf
