#include <bulksurf/forms/uniform_forms.h>

namespace bulksurf {
namespace {

/// The same matrix in terms of M° and K°.
Form in_plain_terms(const Form &form, const Coefficients &coefficients) {
  const auto [capacity, diffusivity, decay] = coefficients.uniform();
  return {0, 0, form.mass + form.capacity * capacity + form.stiffness * decay,
          form.laplace + form.stiffness * diffusivity};
}

class SharedForms : public Forms {
public:
  SharedForms(std::shared_ptr<const Forms> owner, const Coefficients &coefficients)
      : Forms(owner->domain(), coefficients, owner->options()), plain(std::move(owner)) {}

  const Forms &owner() const override { return *plain; }

  void vmult_add(Vector &result, const Form &form, const Vector &x,
                 const Rows *rows) const override {
    if (const Form sum = in_plain_terms(form, coefficients()); !sum.is_zero())
      plain->vmult_add(result, sum, x, rows);
  }

  void add_products(const Form &form, const MatrixProducts &products) const override {
    if (const Form sum = in_plain_terms(form, coefficients()); !sum.is_zero())
      plain->add_products(sum, products);
  }

  void add_diagonal_to(Vector &diagonal, const Form &form) const override {
    plain->add_diagonal_to(diagonal, in_plain_terms(form, coefficients()));
  }

  std::shared_ptr<SparseMatrix> matrix(const Form &form) const override {
    return plain->matrix(in_plain_terms(form, coefficients()));
  }

  CellForm cell_form(const Form &form) const override {
    return plain->cell_form(in_plain_terms(form, coefficients()));
  }

private:
  std::shared_ptr<const Forms> plain;
};

class PointForms : public Forms {
public:
  using Forms::Forms;

  void vmult_add(Vector &result, const Form &form, const Vector &x,
                 const Rows * /*rows*/) const override {
    result.add(in_plain_terms(form, coefficients()).mass, x);
  }

  void add_diagonal_to(Vector &diagonal, const Form &form) const override {
    diagonal.add(in_plain_terms(form, coefficients()).mass);
  }

  std::shared_ptr<SparseMatrix> matrix(const Form & /*form*/) const override { return nullptr; }
};

} // namespace

std::shared_ptr<const Forms> share_forms(std::shared_ptr<const Forms> owner,
                                         const Coefficients &coefficients) {
  return std::make_shared<SharedForms>(std::move(owner), coefficients);
}

std::shared_ptr<const Forms> make_point_forms(const std::shared_ptr<const Domain> &point,
                                              const Coefficients &coefficients) {
  return std::make_shared<PointForms>(point, coefficients, Forms::Options());
}

} // namespace bulksurf
