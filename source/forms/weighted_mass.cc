#include <bulksurf/forms/weighted_mass.h>

namespace bulksurf {
namespace {

class FormMass : public WeightedMass {
public:
  FormMass(std::shared_ptr<const Forms> of, const Form &form, bool is_mass)
      : forms(std::move(of)), form(form), is_mass(is_mass),
        own_sums(is_mass ? Vector() : forms->row_sums(form)),
        sums(is_mass ? forms->node_volumes() : own_sums) {}

  void vmult_add(Vector &result, double factor, const Vector &x) override {
    forms->vmult_add(result, factor * form, x, nullptr);
  }

  void add_products(const MatrixProducts &products) override {
    forms->add_products(form, products);
  }

  void add_diagonal_to(Vector &diagonal) override {
    if (!own_diagonal)
      forms->add_diagonal_to(own_diagonal.emplace(sums) = 0, form);
    diagonal += *own_diagonal;
  }

  const Vector &weights() override { return sums; }
  bool is_mass_of(const Domain &domain) const override {
    return is_mass && forms->domain().get() == &domain;
  }

private:
  std::shared_ptr<const Forms> forms;
  Form form;
  bool is_mass;
  Vector own_sums;
  const Vector &sums;
  std::optional<Vector> own_diagonal;
};

class LumpedMass : public WeightedMass {
public:
  explicit LumpedMass(Vector weights) : sums(std::move(weights)) {}

  void vmult_add(Vector &result, double factor, const Vector &x) override {
    add_scaled(result, factor, sums, x);
  }
  void add_diagonal_to(Vector &diagonal) override { diagonal += sums; }
  const Vector &weights() override { return sums; }

private:
  Vector sums;
};

} // namespace

void WeightedMass::add_products(const MatrixProducts &products) {
  for (const auto &[result, factor, x] : products)
    vmult_add(*result, factor, *x);
}

std::shared_ptr<WeightedMass> make_unit_mass(std::shared_ptr<const Forms> mass) {
  return std::make_shared<FormMass>(std::move(mass), Form::of_mass(), true);
}

std::shared_ptr<WeightedMass> make_material_mass(const std::shared_ptr<const Domain> &domain,
                                                 const Forms::Options &options) {
  return std::make_shared<FormMass>(make_mass(domain, options), Form::of_mass(), false);
}

std::shared_ptr<WeightedMass> make_lumped_mass(Vector weights) {
  return std::make_shared<LumpedMass>(std::move(weights));
}

std::shared_ptr<WeightedMass> make_capacity_mass(std::shared_ptr<const Forms> forms) {
  return std::make_shared<FormMass>(std::move(forms), Form::of_capacity(), false);
}

} // namespace bulksurf
