#include <bulksurf/forms/density.h>

namespace bulksurf {
namespace {

class UnitDensity : public Density {
public:
  explicit UnitDensity(std::shared_ptr<const Forms> forms)
      : mass(std::move(forms)), sums(mass->row_sums(Form::of_mass())) {}

  void vmult_add(Vector &result, double factor, const Vector &x) override {
    mass->vmult_add(result, Form::of_mass(factor), x, nullptr);
  }

  void add_diagonal_to(Vector &diagonal) override {
    if (!own_diagonal)
      mass->add_diagonal_to(own_diagonal.emplace(sums) = 0, Form::of_mass());
    diagonal += *own_diagonal;
  }

  const Vector &weights() override { return sums; }
  bool is_mass_of(const Forms &forms) const override { return mass.get() == &forms; }

private:
  std::shared_ptr<const Forms> mass;
  Vector sums;
  std::optional<Vector> own_diagonal;
};

} // namespace

std::shared_ptr<Density> make_unit_density(std::shared_ptr<const Forms> mass) {
  return std::make_shared<UnitDensity>(std::move(mass));
}

} // namespace bulksurf
