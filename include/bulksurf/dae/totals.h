#pragma once

#include <bulksurf/dae/linearization.h>
namespace bulksurf {

/// Keeps the total of each field in step with its flows. It solves the equations once
/// more, each summed over its rows, for one number a field. In those sums a reaction cancels
/// exactly, so what the reactions conserve is kept to rounding, however loosely a step is solved.
class Totals {
public:
  /// All that follows goes by the last linearisation of the Jacobian.
  Totals(Dae &dae, Linearization &jacobian);

  /// Takes the rounding of diffusion out of the sums of the last residual. A long step would turn
  /// it into mass. It goes where the values are, so that an empty region stays empty.
  void clean(Vector &r, const Vector &rate, const Vector &u);

  /// Scales each field of `next` a little, so that its sum is 0 in the residual. `r` is that at
  /// `u`.
  void close(Vector &next, const Vector &u, const Vector &r);

  /// The rate of a fast reaction is the small difference of two large ones, and the last digits of
  /// u swamp it. This corrects the flows by the changes of u, too small to make, that the residual
  /// asks for.
  void settle(Amounts &flows, double t, const Vector &rate, const Vector &u);

private:
  void take_shape_of(const Vector &u);
  /// What diffusion would take from the shape through each Dirichlet part.
  Amounts outflows_of_shape();

  /// The multiples of the shape's parts that remove these sums of a residual. Fields with Dirichlet
  /// values stay as they are, unless the outflows of each field are given.
  Amounts solve(Amounts sums, const Amounts *outflows);
  /// What a change of u adds to each account, on this rank. With `residual` it goes by the
  /// masses' diagonals, and adds to that too.
  Amounts flows_of_change(const Vector &change, Vector *residual);

  Dae &dae;
  Linearization &jacobian;
  std::vector<BlockLu::Entry> couplings;
  BlockLu pattern;
  Vector mass_weights;
  Amounts is_closed; ///< For each field, 1 without Dirichlet values, and else 0.
  Vector shape;      ///< |u|, so that a change keeps its signs and its zeros.
};

} // namespace bulksurf
