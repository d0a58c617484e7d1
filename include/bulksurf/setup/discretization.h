// The problem on one mesh: its DAE and its initial state.
#pragma once

#include <bulksurf/dae/initial_state.h>
#include <bulksurf/dae/measures.h>
#include <bulksurf/parameters/parameters.h>
#include <bulksurf/resolution/timetable.h>
#include <bulksurf/setup/make_terms.h>

namespace bulksurf {

struct MeshFacts {
  unsigned int dim = 0;
  bool simplex = false;
  bool matrix_free = false;
  unsigned int degree = 0;
  unsigned long long cells = 0;
  unsigned long long bulk_dofs = 0;
  unsigned long long surface_dofs = 0; ///< Of all surfaces that carry a field.
  unsigned long long unknowns = 0;
  std::size_t fields = 0;
  bool is_axial = false;
  double volume = 0;
  double area = 0;
  double h = 0;
  double surface_h = 0;
};

/// A formula with the nodes at which it is taken.
struct PlacedFormula {
  Formula formula;
  const Domain *domain;
  std::optional<Rows> rows{};
};

/// The problem on one mesh: all that does not depend on the time step or the scheme, and that the
/// runs of a study can share.
class Discretization {
public:
  Discretization(const Parameters &parameters, const MeshParameters &mesh, CoarseMesh coarse,
                 MPI_Comm comm);
  /// One for a leg serves a part of a run whose mesh changes.
  Discretization(const Parameters &parameters, std::shared_ptr<const Domain> bulk,
                 bool is_for_a_leg = false);

  /// With the names of materials replaced by their numbers.
  const ProblemParameters &problem() const { return stated; }
  const Domain &bulk() const { return places.whole(); }
  const MeshFacts &facts() const { return sizes; }

  Dae &dae() { return equations; }
  /// One for each field.
  std::vector<Measures> &measures() { return of_fields; }
  const InitialState &initial_state() const { return initial; }

  /// The terms that the problem's quantities are the integrals of.
  const std::vector<Term> &quantities() const { return integrals; }

  /// What its data do in the course of a run.
  Timetable make_timetable(const TimeParameters &time) const;
  /// The coefficients, terms, quantities, initial and Dirichlet values that read a table.
  std::vector<PlacedFormula> formulas_with_tables() const;

  /// What is doubtful about the mesh and the way it is used.
  std::vector<std::string> warnings() const;
  /// What is doubtful about the data on it. A source that moves may add to them as time goes on.
  const DataWarnings &data_warnings() const { return about_data; }

private:
  Dae make_dae(const Parameters &parameters, bool is_for_a_leg);

  ProblemParameters stated;
  Layout layout;
  Places places;
  DataWarnings about_data;
  BoundaryGaps gaps;
  std::vector<Term> integrals;
  Dae equations;
  std::vector<Measures> of_fields;
  InitialState initial;
  MeshFacts sizes;
};

} // namespace bulksurf
