#pragma once

#include <bulksurf/dae/initial_state.h>
#include <bulksurf/schemes/coupled_stage.h>
#include <bulksurf/schemes/scheme.h>

namespace bulksurf {

/// Advances a state with a scheme, and starts the scheme while the state has too few levels.
class Stepper {
public:
  Stepper(const SchemeEntry &entry, const SchemeSetup &setup);

  const Scheme &scheme() const { return *formula; }

  State first_state(const InitialState &initial) const;
  void step(State &state, double t);

  /// The time derivative at the state's newest level, from as many levels as it has.
  Vector rate(const State &state) const;

private:
  void starting_step(const State &state, double t);

  const SchemeEntry &entry;
  Dae &dae;
  double tau;
  std::unique_ptr<Scheme> formula;
  std::optional<CoupledStage> starter;
  Vector next;
};

/// What to change in a set-up whose stability check fails: a step that passes it, or the scheme.
std::string find_remedy(const SchemeEntry &entry, const SchemeSetup &setup);

} // namespace bulksurf
