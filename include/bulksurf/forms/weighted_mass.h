#pragma once

#include <bulksurf/forms/forms.h>

namespace bulksurf {

/// The matrix of ∫ s(t, x) φᵢ φⱼ, which turns the nodal values of a source into its load.
class WeightedMass {
public:
  virtual ~WeightedMass() = default;

  /// Chooses the time for all that follows. Collective.
  virtual void set_time(double /*t*/) {}

  virtual void vmult_add(Vector &result, double factor, const Vector &x) = 0;
  virtual void add_products(const MatrixProducts &products);
  virtual void add_diagonal_to(Vector &diagonal) = 0;

  /// ∫ s φᵢ.
  virtual const Vector &weights() = 0;

  /// Whether it changes with the time.
  virtual bool moves() const { return false; }
  /// Whether it is the M° of this domain.
  virtual bool is_mass_of(const Domain & /*domain*/) const { return false; }
};

/// s = 1: the M° of these forms, which cover their whole domain.
std::shared_ptr<WeightedMass> make_unit_mass(std::shared_ptr<const Forms> mass);
/// s = 1 in the cells of the options' material, or in all, and else 0.
std::shared_ptr<WeightedMass> make_material_mass(const std::shared_ptr<const Domain> &domain,
                                                 const Forms::Options &options);
/// s = the capacity of these forms.
std::shared_ptr<WeightedMass> make_capacity_mass(std::shared_ptr<const Forms> forms);
/// The diagonal matrix of these weights.
std::shared_ptr<WeightedMass> make_lumped_mass(Vector weights);

} // namespace bulksurf
