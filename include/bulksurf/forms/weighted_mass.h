#pragma once

#include <bulksurf/forms/forms.h>

namespace bulksurf {

/// The matrix of ∫ s(t, x) φᵢ φⱼ, which turns the nodal values of a source into its load.
class WeightedMass {
public:
  virtual ~WeightedMass() = default;

  /// Chooses the time for all that follows. Collective.
  virtual void set_time(double /*t*/) {}

  /// A family of which it is the mass_part.
  virtual const MatrixFamily &matrices() const = 0;

  /// Whether it is the M° of this domain.
  virtual bool is_mass_of(const Domain & /*domain*/) const { return false; }

  void vmult_add(Vector &result, double factor, const Vector &x) const {
    matrices().add_products({{result.begin(), only(mass_part, factor), x.begin()}}, nullptr);
  }
  const Vector &diagonal() const { return matrices().diagonal(mass_part); }

  /// ∫ s φᵢ.
  const Vector &weights() const { return matrices().row_sums(mass_part); }
};

/// The diagonal matrix of some weights.
class LumpedMass : public WeightedMass, private MatrixFamily {
public:
  explicit LumpedMass(const Vector &weights) : MatrixFamily(weights), sums(weights) {}

  const MatrixFamily &matrices() const override { return *this; }
  void set_weights(const Vector &weights);

private:
  bool has(Part part) const override { return part == mass_part; }
  void add_products(const SumProducts<double> &products, const Rows *rows) const override;
  void add_diagonal_to(Vector &diagonal, Part /*part*/) const override { diagonal += sums; }

  Vector sums;
};

/// s = 1: the M° of these forms, which cover their whole domain.
std::shared_ptr<WeightedMass> make_unit_mass(std::shared_ptr<const Forms> forms);

/// s = 1 in the cells of the options' material, or in all, and else 0.
std::shared_ptr<WeightedMass> make_material_mass(const std::shared_ptr<const Domain> &domain,
                                                 const Forms::Options &options);

} // namespace bulksurf
