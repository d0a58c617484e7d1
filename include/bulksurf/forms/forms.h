#pragma once

#include <bulksurf/forms/coefficients.h>
#include <bulksurf/multigrid/matrix_family.h>
#include <bulksurf/spaces/domain.h>
#include <bulksurf/spaces/material_choice.h>

namespace bulksurf {

/// The matrix capacity M + stiffness A + mass M° + laplace K°, in the bulk or on a surface.
/// M holds the equation's capacity and A its diffusivity and decay; M° and K° hold no coefficient.
struct Form {
  double capacity = 0;
  double stiffness = 0;
  double mass = 0;
  double laplace = 0;

  /// δ M + A.
  static Form implicit(double delta) { return {delta, 1, 0, 0}; }
  static Form of_capacity(double factor = 1) { return {factor, 0, 0, 0}; }
  static Form of_stiffness(double factor = 1) { return {0, factor, 0, 0}; }
  static Form of_mass(double factor = 1) { return {0, 0, factor, 0}; }
  static Form of_laplace(double factor = 1) { return {0, 0, 0, factor}; }

  bool operator==(const Form &other) const {
    return std::tie(capacity, stiffness, mass, laplace) ==
           std::tie(other.capacity, other.stiffness, other.mass, other.laplace);
  }
  bool is_zero() const { return capacity == 0 && stiffness == 0 && mass == 0 && laplace == 0; }
};

inline Form operator+(const Form &a, const Form &b) {
  return {a.capacity + b.capacity, a.stiffness + b.stiffness, a.mass + b.mass,
          a.laplace + b.laplace};
}
inline Form operator*(double s, const Form &a) {
  return {s * a.capacity, s * a.stiffness, s * a.mass, s * a.laplace};
}

/// All forms of one set of coefficients on one domain, assembled or matrix-free.
class Forms {
public:
  struct Options {
    bool matrix_free = false; ///< Only on a mesh of quadrilaterals or hexahedra, from degree 2.
    bool lumped = false;      ///< Puts each row of the terms without a derivative on its diagonal.
    bool packed = false; ///< Keeps one triangle of each matrix, in place of Trilinos's storage.
    bool with_laplace = true;  ///< If not, K° may be missing.
    bool mass_alone = false;   ///< Whether they serve for M° and nothing else.
    MaterialChoice material{}; ///< Leaves out the cells of all others.
  };

  /// At a point M° is 1, and there are no derivatives.
  Forms(std::shared_ptr<const Domain> domain, Coefficients coefficients, const Options &options);
  /// Multiples of the M° and K° of other forms, for coefficients that do not vary. Any number of
  /// species then needs only one pair.
  Forms(const std::shared_ptr<const Forms> &owner, Coefficients coefficients);

  const std::shared_ptr<const Domain> &domain() const { return where; }
  const Nodes &nodes() const { return where->nodes(); }
  const Coefficients &coefficients() const { return stated; }
  const Options &options() const { return chosen; }

  /// What it stores, and the multiples of those matrices that make up a form.
  const std::shared_ptr<const MatrixFamily> &matrices() const { return family; }
  Factors factors(const Form &form) const;

  /// Forms with the same parts on the coarser() domain, built at the first call.
  const std::shared_ptr<const Forms> &coarser() const;

  /// result += form x. If `rows` is not null, only those rows of the result are meaningful.
  void vmult_add(Vector &result, const Form &form, const Vector &x, const Rows *rows) const;
  void vmult(Vector &result, const Form &form, const Vector &x, const Rows *rows = nullptr) const {
    result = 0;
    vmult_add(result, form, x, rows);
  }
  void add_diagonal_to(Vector &diagonal, const Form &form) const;

  /// form times the vector of ones, to which the terms with derivatives add nothing.
  Vector row_sums(const Form &form) const;

  /// Those of M°, which are ∫ φᵢ.
  const Vector &node_volumes() const { return family->row_sums(mass_part); }

private:
  std::shared_ptr<const Domain> where;
  Coefficients stated;
  Options chosen;
  std::shared_ptr<const MatrixFamily> family;
  std::shared_ptr<const Forms> owner;
  mutable std::shared_ptr<const Forms> next_coarser;
};

std::shared_ptr<const Forms> make_forms(const std::shared_ptr<const Domain> &domain,
                                        const Coefficients &coefficients,
                                        const Forms::Options &options);

/// M° alone.
std::shared_ptr<const Forms> make_mass(const std::shared_ptr<const Domain> &domain,
                                       Forms::Options options);

/// The parts of some forms as sparse matrices on one graph.
std::shared_ptr<const MatrixFamily> assemble_family(const Domain &domain,
                                                    const Coefficients &coefficients,
                                                    const Forms::Options &options);

/// The forms on lines, quadrilaterals or hexahedra of degree 2 or more, which the cell kernel
/// applies with no matrix.
std::shared_ptr<const MatrixFamily> make_matrix_free_family(const Domain &domain,
                                                            const Coefficients &coefficients,
                                                            const Forms::Options &options);

} // namespace bulksurf
