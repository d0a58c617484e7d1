#pragma once

#include <bulksurf/algebra/packed_matrix.h>

#include <optional>

namespace bulksurf {

/// The matrices of which the operators on one set of nodes are sums. The first three are masses:
/// M°, and those with a capacity and a decay that vary. The others have derivatives: K°, and that
/// with a diffusivity that varies.
enum Part : std::size_t { mass_part, capacity_part, decay_part, laplace_part, conduction_part };
constexpr std::array all_parts{mass_part, capacity_part, decay_part, laplace_part, conduction_part};
constexpr bool is_a_mass(Part part) {
  return part < laplace_part;
}

/// One for each part.
using Factors = std::array<double, all_parts.size()>;

/// result += Σ factor part x, on this rank's entries.
template <typename Number>
struct SumProduct {
  Number *result;
  Factors factors;
  const Number *x;
};

/// Several, which can share the passes over a matrix.
template <typename Number>
using SumProducts = std::vector<SumProduct<Number>>;

/// The one interface of all operators, assembled or matrix-free and in either precision. The factor
/// of a part that it does not have must be 0.
class MatrixFamily {
public:
  explicit MatrixFamily(const Vector &prototype) : space(prototype.get_partitioner()) {}
  virtual ~MatrixFamily() = default;

  Vector zero() const { return {space}; }
  virtual bool has(Part part) const = 0;
  virtual bool is_symmetric(Part /*part*/) const { return true; }

  /// Nothing unless the part is assembled.
  virtual std::optional<MatrixRows> entries(Part /*part*/) const { return {}; }

  /// If `rows` is not null, only those rows of the results are meaningful.
  virtual void add_products(const SumProducts<double> &products, const Rows *rows) const = 0;

  /// Unless it is overridden, this goes by way of double precision.
  virtual void add_rough_products(const SumProducts<float> &products) const;

  // All that follows is found at the first call, which is collective.

  const Vector &diagonal(Part part) const;
  const Vector &row_sums(Part part) const;

  /// The sum of the sizes of the diagonal's entries.
  double trace(Part part) const;

  /// The multiple of its diagonal that has the sum of a mass. Row sums may change their sign.
  double lumping(Part part) const;

  /// The multiple of its diagonal that is no less than the part, and not much more.
  double bound(Part part) const;

protected:
  virtual void add_diagonal_to(Vector &diagonal, Part part) const = 0;

  /// To be called when the matrices have changed.
  void forget() { known = {}; }

private:
  struct Facts {
    std::optional<Vector> diagonal, row_sums;
    std::optional<double> trace, lumping, bound;
  };

  std::shared_ptr<const dealii::Utilities::MPI::Partitioner> space;
  mutable std::array<Facts, all_parts.size()> known;
};

/// The factors of one part alone.
Factors only(Part part, double factor = 1);

/// A family of Trilinos's matrices.
class AssembledFamily : public MatrixFamily {
public:
  struct Member {
    SparseMatrix matrix;
    bool is_symmetric = true;
  };
  using Members = std::array<std::optional<Member>, all_parts.size()>;

  AssembledFamily(const Vector &prototype, Members members)
      : MatrixFamily(prototype), members(std::move(members)) {}

  bool has(Part part) const override { return members[part].has_value(); }
  bool is_symmetric(Part part) const override { return !has(part) || members[part]->is_symmetric; }
  std::optional<MatrixRows> entries(Part part) const override {
    return has(part) ? std::optional(members[part]->matrix.rows()) : std::nullopt;
  }
  void add_products(const SumProducts<double> &products, const Rows *rows) const override;

private:
  void add_diagonal_to(Vector &diagonal, Part part) const override {
    diagonal += members[part].value().matrix.diagonal();
  }

  Members members;
};

/// A family of symmetric matrices that keeps one triangle of each.
using PackedMembers = std::array<std::optional<PackedMatrix<double>>, all_parts.size()>;
std::shared_ptr<const MatrixFamily> make_packed_family(const Vector &prototype,
                                                       PackedMembers members);

} // namespace bulksurf
