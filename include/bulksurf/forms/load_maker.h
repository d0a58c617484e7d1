#pragma once

#include <bulksurf/expressions/separation.h>
#include <bulksurf/forms/load.h>
#include <bulksurf/parameters/run_parameters.h>
#include <bulksurf/resolution/boundary_gap.h>
#include <bulksurf/resolution/data_warnings.h>

namespace bulksurf {

/// Turns a source into loads that put in the right amount: its values at the nodes where they do
/// that, and else the integrals of its factors in space.
class LoadMaker {
public:
  struct Context {
    const SolverParameters &solver;

    Interval period;
    std::vector<PlaceAndTime> samples; ///< Spread over the run, and alike on all ranks.
    Scope typical_values; ///< Of the fields, for a source in which they cannot be parted from the
                          ///< place.
    bool is_derived;      ///< Such sources stay at the nodes unless they are told otherwise.
    DataWarnings &warnings;
    BoundaryGaps &gaps;
    bool lags_jumps; ///< As an implicit step needs.
    Continuation continuation{};
    bool feeds_immobile = false;
    bool is_for_a_leg = false; ///< Such a mesh resolves a source that moves only for a while.
  };

  using Material = MaterialChoice;
  /// Gives the M° of the domain, or of some materials in it.
  using Masses = std::function<std::shared_ptr<WeightedMass>(const Material &)>;

  LoadMaker(const Context &context, std::shared_ptr<const Domain> domain, Masses masses);

  Loads loads_of(const Formula &source);

  /// Whether all sources so far vary in space and are zero on all cells.
  bool misses_the_mesh() const { return !reaches_the_mesh; }

private:
  void add_by_material(const Formula &source, Loads &loads);
  void add(const Formula &source, const Material &material, Loads &loads);
  Formula for_newton(const Expression &source, const std::string &origin,
                     const Material &material) const;
  std::shared_ptr<Load> make_load(const Formula &source, const Material &material,
                                  const std::shared_ptr<WeightedMass> &density) const;
  std::shared_ptr<Load> at_the_nodes(const Formula &source, const Material &material) const;
  void check_nodal_values(const Formula &source, const Product &term,
                          const Material &material) const;

  const Context &context;
  std::shared_ptr<const Domain> domain;
  Masses masses;
  bool reaches_the_mesh = false;
};

} // namespace bulksurf
