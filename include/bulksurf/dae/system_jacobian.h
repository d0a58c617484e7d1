#pragma once

#include <bulksurf/dae/dae.h>
#include <bulksurf/multigrid/multigrid.h>

namespace bulksurf {

/// J = δ M + A - F for all fields of a DAE, with its multigrid. All slopes that join the same two
/// fields by the same mass matrix are added up, so that a product costs two matrix products for
/// each field, however many reactions there are.
class SystemJacobian {
public:
  explicit SystemJacobian(Dae &dae);

  /// Finds J for all that follows.
  void linearize(double t, const Vector &u, double delta);

  /// These three pass over the fixed rows of their argument, and give 0 there.
  void precondition(Vector &result, const Vector &r);
  void precondition_product(Vector &result, const Vector &x);
  /// With the blocks of all fields at a node, which have smoother_weights() for mass matrices.
  void solve_at_nodes(Vector &result, const Vector &r);
  const Vector &smoother_weights(const PlacedLoad &placed) const {
    return carriers[carrier_of_load.at(&placed)].bound;
  }

  /// How far the fastest exchange at a node outweighs all else there.
  double stiffness();

  /// The rows and columns, as fields, of the sums below. A pair may come several times.
  const std::vector<SparseLu::Entry> &couplings() const { return pairs; }
  /// For each, the sum of the row's entries of J times the column's part of x. Diffusion adds
  /// nothing to these.
  Amounts summed_products(const Vector &x);
  /// For each field, how large a value would answer all that the other fields of u feed it with, if
  /// nothing cancelled.
  Amounts inherited_magnitudes(const Vector &u);

  /// By which factor a diffusivity differs from that in the multigrid, at most.
  double drift() const { return largest_drift; }

  bool has_conduction() const { return !frozen.empty(); }

private:
  /// A link's values are a constant, a multiple of δ, and multiples of loads' slopes.
  struct Recipe {
    double constant = 0;
    double of_delta = 0;
    Combination slopes{};
    Combination slopes_of_delta{}; ///< Those of a storage.
  };

  /// The forms that stand for a conduction in the multigrid.
  struct Frozen {
    PlacedForms *placed;
    std::size_t matrix;
    std::shared_ptr<const Forms> forms{};
  };

  std::size_t place_of(const Domain &domain);
  std::size_t carrier_of(const Domain &domain, const std::shared_ptr<WeightedMass> &density);
  Recipe &link(std::size_t carrier, std::size_t row, std::size_t column);
  void add_forms(PlacedForms &placed);
  std::vector<Grid> make_grids() const;
  void renew_multigrid();
  void replace_frozen_products();
  void renew_carrier(std::size_t index);
  const Parts &split(const Vector &x, bool keeps_fixed = false);
  void join(Vector &result, const Parts &parts) const;

  Dae &dae;
  Structure structure;
  std::vector<const Domain *> places;
  std::vector<const Forms *> matrices; ///< Each stands for its K°, or for its A if that varies.
  std::vector<std::shared_ptr<WeightedMass>> densities;
  std::vector<Carrier> carriers;
  std::map<const PlacedLoad *, std::size_t> carrier_of_load;
  std::map<std::array<std::size_t, 3>, std::size_t> link_indices;
  std::vector<Recipe> recipes;
  std::vector<PlacedForms *> decaying; ///< Those whose decay is part of their matrix.
  std::vector<SparseLu::Entry> pairs;
  Amounts diffusion_sums; ///< Of each field's diagonal.
  std::optional<Multigrid> multigrid;
  std::vector<Frozen> frozen;
  double largest_drift = 1;
  unsigned long long cycles_at_renewal = 0;
  Amounts stored; ///< δ |S(u)| in this rank's rows of each field.
  Parts in, out;
};

} // namespace bulksurf
