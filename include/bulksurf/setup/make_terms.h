// Puts the sources, fluxes, reactions and quantities on the mesh.
#pragma once

#include <bulksurf/dae/field.h>
#include <bulksurf/resolution/boundary_gap.h>
#include <bulksurf/setup/places.h>

namespace bulksurf {

struct Terms {
  std::vector<Term> of_equations;        ///< The sources, flux conditions and reactions.
  std::vector<Term> quantities;          ///< No field receives these.
  std::vector<std::string> off_the_mesh; ///< The origins of those that are zero on all cells.
};

/// `fields` are those of the problem's species.
Terms make_terms(const ProblemParameters &problem, const Layout &layout,
                 const std::vector<Field> &fields, Places &places, const SolverParameters &solver,
                 const Interval &period, BoundaryGaps &gaps, DataWarnings &warnings,
                 bool is_for_a_leg);

} // namespace bulksurf
