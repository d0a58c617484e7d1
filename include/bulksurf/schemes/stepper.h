#pragma once

#include <bulksurf/dae/initial_state.h>
#include <bulksurf/schemes/scheme.h>
#include <bulksurf/schemes/sdirk.h>
#include <bulksurf/schemes/swing_detector.h>

namespace bulksurf {

/// Advances a state with a scheme, and starts the scheme while the state has too few levels.
class Stepper {
public:
  Stepper(const SchemeEntry &entry, const SchemeSetup &setup);

  const SchemeEntry &entry() const { return line; }
  const Scheme &scheme() const { return *formula; }

  double step_length() const { return tau; }

  State first_state(const InitialState &initial) const;

  /// Forgets the earlier levels, which are a step of another length apart.
  void start_anew(State &state) const;

  /// A step is computed, then judged if wanted, and only then made part of the state.
  void attempt(const State &state, double t);
  Stability judge_attempt(const State &state, double t, double limit);
  void accept(State &state, double t);

  /// The time derivative at the state's newest level, from as many levels as it has.
  Vector rate(const State &state) const;

private:
  void starting_step(const State &state, double t);
  void integrate_gains(const State &state, double t);

  const SchemeEntry &line;
  Dae &dae;
  double tau;
  std::unique_ptr<Scheme> formula;
  std::optional<Sdirk> starter;
  std::optional<SwingDetector> swings; ///< For a splitting.

  // The step that has been attempted.
  Vector next, next_rate;
  Amounts next_gains, next_flows;
};

/// What to change in a set-up whose stability check fails: a step that passes it, or the scheme.
std::string find_remedy(const SchemeEntry &entry, const SchemeSetup &setup);

} // namespace bulksurf
