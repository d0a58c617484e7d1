#pragma once

#include <bulksurf/dae/dae.h>
#include <bulksurf/dae/preconditioner.h>
#include <bulksurf/multigrid/grid_operator.h>
#include <bulksurf/multigrid/node_blocks.h>
#include <bulksurf/solvers/krylov.h>

namespace bulksurf {

/// How the matrix of a solve differs from a form of all fields. Only a splitting's does, and has
/// one field.
struct LinearPart {
  Form form;
  Rows fixed{}; ///< Beside the Dirichlet rows.

  /// A further term on the field's nodes: a multiple of the A of these forms.
  std::shared_ptr<const Forms> further{};
  double further_factor = 1;

  /// The whole matrix, if it has still more. This diagonal stands for that in the preconditioner.
  Operator product{};
  std::optional<Vector> diagonal{};

  std::optional<Preconditioning> preconditioning{}; ///< In place of the DAE's.
  bool has_slopes = true; ///< If not, the loads stay as they are in a solve.
};

/// J = δ M + A - F for all fields of a DAE, with its preconditioner. All slopes that join the same
/// two fields by the same mass are added up, so that a product costs two matrix products for each
/// field, however many reactions there are.
class Linearization {
public:
  Linearization(Dae &dae, LinearPart part);
  Linearization(const Linearization &) = delete;
  Linearization &operator=(const Linearization &) = delete;

  /// Finds J for all that follows, with this form in place of δ M + A.
  void linearize(const Form &form, double t, const Vector &u);

  /// The same with the slopes that the loads last had. Not for a DAE with laws.
  void set_form(const Form &new_form);

  const LinearSystem &system() const { return tangent; }
  KrylovSolver &krylov() { return solver; }
  bool has_slopes() const { return part.has_slopes && dae.jacobian().has_slopes(); }

  /// The product with this form and the rest of the LinearPart, without any slopes.
  void apply_linear_part(Vector &result, const Form &wanted, const Vector &x);

  /// Solves J x = load, to this share of x.
  void respond(Vector &x, const Vector &load, double accuracy = 0.03);

  /// Roughly what an implicit Euler step of 1/δ near u leaves of a small change, and of further
  /// contents: (δ M + A - F)⁻¹ δ (M change + heat).
  Vector propagate(double t, const Vector &u, double delta, const Vector &change,
                   const Vector *heat = nullptr);

  /// By how much the preconditioner underrates errors, for a step like this near u.
  double underrating(const Vector &u);

  /// For each field, how large a value would answer all that the other fields feed it with, if
  /// nothing cancelled.
  const Amounts &inherited_magnitudes() const { return inherited; }

  /// Solves with the blocks of all fields at a node, which have the diagonals of the masses.
  void solve_at_nodes(Vector &result, const Vector &r);

  /// The same in place, for the eliminated fields alone and with the slopes at u. J is then no
  /// longer that of any state.
  void solve_for_eliminated(double t, const Vector &u, Vector &r);

  /// A sentence, if a reaction is so fast that rounding may have spoilt a solve.
  std::optional<std::string> check_rounding();

  /// The rows and columns, as fields, of the sums below. A pair may come several times.
  std::vector<BlockLu::Entry> couplings() const;

  /// For each, the sum of the row's entries of J times the column's part of x. Diffusion adds
  /// nothing to these.
  Amounts summed_products(const Vector &x);

private:
  /// A link's values are a constant, multiples of loads' slopes, and δ times those of a storage.
  struct Recipe {
    double constant = 0;
    Combination slopes{};
    std::vector<const Vector *> capacities{};
  };

  /// Where the factors of a term come from.
  struct Source {
    const PlacedForms *placed; ///< Null for the further one.
    std::shared_ptr<const Forms> forms;
    std::optional<std::size_t> link{}; ///< Which takes in its M°, and so spares a product.
  };

  std::size_t place_of(const Domain &domain);
  std::size_t link(const Domain &domain, const std::shared_ptr<WeightedMass> &mass, std::size_t row,
                   std::size_t column);
  void add_forms(const PlacedForms &placed);
  Preconditioner::Origins lay_out();
  void follow_conductions();
  double update_factors_and_links();
  void find_inherited_magnitudes(const Vector &u, const Amounts &stored);
  void apply(Vector &result, const Vector &x);
  NodeBlocks &node_blocks();

  Dae &dae;
  LinearPart part;
  Structure structure;
  std::vector<const Domain *> places;
  std::vector<std::shared_ptr<WeightedMass>> carriers;
  std::vector<Source> sources; ///< For each term.
  std::vector<Recipe> recipes; ///< For each link.
  std::map<std::array<std::size_t, 3>, std::size_t> link_indices;
  Preconditioner preconditioner;
  Grid &grid;
  std::optional<GridOperator<double>> matrix;
  LinearSystem tangent;
  KrylovSolver solver;

  std::optional<Form> form;
  std::optional<PackedMatrix<double>> merged; ///< J itself, once it has stayed the same.
  std::optional<NodeBlocks> blocks, eliminated_blocks;
  bool are_blocks_stale = true;
  Amounts inherited;
  std::map<std::pair<int, std::string>, double>
      underratings; ///< By the logarithm of δ, and method.

  /// By which factor a diffusivity differs from that in the multigrid, at most.
  double drift = 1;
  std::optional<unsigned long long> cycles; ///< Since those were frozen.
};

} // namespace bulksurf
