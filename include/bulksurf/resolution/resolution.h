#pragma once

#include <bulksurf/spaces/cube_cells.h>
#include <bulksurf/spaces/domain.h>
#include <bulksurf/spaces/material_choice.h>

namespace bulksurf {

/// How well the values at the nodes stand for an expression in t, x, y, z and material.
struct Resolution {
  /// The integrals of the expression and of its interpolant, at the time when they differ most.
  double amount = 0;
  double nodal_amount = 0;
  double time = 0;
  double error = 0; ///< Of `amount`.

  double magnitude = 0; ///< The largest integral of its absolute value.
  double volume = 0;    ///< Of all cells, roughly.
  Interval values = Interval::empty();
  bool is_misplaced = false;    ///< The cells get the wrong shares, whatever the total.
  bool has_unseen_peak = false; ///< At a time other than those looked at.

  bool can_be_integrated() const;
  bool has_wrong_amount() const;
  /// Where its signs cancel, a far smaller error outweighs what it puts in, and adds up in time.
  bool has_wrong_net_amount() const;

  /// "it amounts to 1, and its values at the nodes to 3.8".
  std::string describe(bool with_time) const;
};

/// Whether it differs between nodes that periodic sides link, of which an unknown has one place
/// only.
bool jumps_at_periodic_sides(const Domain &domain, const Expression &expression,
                             const Interval &period = {});

/// One that moves is looked at at 5 to 33 times of the `period`; at fewer, the larger the mesh.
/// A brief look takes one that moves to have an unseen peak.
Resolution judge_resolution(const CubeCells &cells, const Expression &expression,
                            const MaterialChoice &material, const Interval &period = {},
                            bool is_brief = false);

} // namespace bulksurf
