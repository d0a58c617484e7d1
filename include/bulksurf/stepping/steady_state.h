// The search for a steady state.
#pragma once

#include <bulksurf/dae/initial_state.h>

namespace bulksurf {

struct SteadyState {
  Vector value;
  double uncertainty; ///< What rounding may have done to it, as a share of its range.
};

/// How far the solution has come: its value, its last step, and each field's largest variation.
struct Approach {
  Vector value;
  double step;
  Amounts variation;
};

/// The time that diffusion takes across a typical cell, for the slowest field that has any.
double time_of_a_cell(Dae &dae);

/// Solves A u = f(t, u) for the state that the initial one settles in while the data keep their
/// values at t. If it does not settle, that is a SolverError.
///
/// It takes implicit Euler steps of growing length. Unlike Newton's method alone, they get going
/// where the Jacobian is singular, as for radiation at 0 K, keep the mass of an insulated body, and
/// lead away from an unstable state.
SteadyState find_steady_state(Dae &dae, const InitialState &initial, const Approach &start,
                              double t);

} // namespace bulksurf
