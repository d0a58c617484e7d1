#include <bulksurf/forms/weighted_mass.h>

namespace bulksurf {
namespace {

class FormMass : public WeightedMass {
public:
  FormMass(std::shared_ptr<const Forms> forms, bool is_whole)
      : forms(std::move(forms)), is_whole(is_whole) {}

  const MatrixFamily &matrices() const override { return *forms->matrices(); }
  bool is_mass_of(const Domain &domain) const override {
    return is_whole && forms->domain().get() == &domain;
  }

private:
  std::shared_ptr<const Forms> forms;
  bool is_whole;
};

} // namespace

void LumpedMass::set_weights(const Vector &weights) {
  sums = weights;
  forget();
}

void LumpedMass::add_products(const SumProducts<double> &products, const Rows * /*rows*/) const {
  const double *weights = sums.begin();
  for (const auto &[result, factors, x] : products)
    for (std::size_t i = 0, n = sums.locally_owned_size(); i < n; ++i)
      result[i] += factors[mass_part] * weights[i] * x[i];
}

std::shared_ptr<WeightedMass> make_unit_mass(std::shared_ptr<const Forms> forms) {
  return std::make_shared<FormMass>(std::move(forms), true);
}

std::shared_ptr<WeightedMass> make_material_mass(const std::shared_ptr<const Domain> &domain,
                                                 const Forms::Options &options) {
  return std::make_shared<FormMass>(make_mass(domain, options), false);
}

} // namespace bulksurf
