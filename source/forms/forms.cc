#include <bulksurf/forms/assembled_forms.h>
#include <bulksurf/forms/forms.h>
#include <bulksurf/forms/matrix_free_forms.h>

namespace bulksurf {

const std::shared_ptr<const Forms> &Forms::coarser() const {
  if (!next_coarser) {
    Options options = chosen;
    options.matrix_free = options.matrix_free && where->coarser()->cells().degree() > 1;
    next_coarser = make_forms(where->coarser(), stated, options);
  }
  return next_coarser;
}

void Forms::vmult_add_both(Vector &result, const Form &form, const Vector &x, const Form &other,
                           const Vector &y, const Rows *rows) const {
  vmult_add(result, form, x, rows);
  vmult_add(result, other, y, rows);
}

void Forms::add_products(const Form &form, const MatrixProducts &products) const {
  for (const auto &[result, factor, x] : products)
    vmult_add(*result, factor * form, *x, nullptr);
}

CellForm Forms::cell_form(const Form & /*form*/) const {
  throw std::logic_error("assembled forms have no weights for the cell kernel");
}

Vector Forms::row_sums(const Form &form) const {
  Vector sums = nodes().zero;
  Vector ones = sums;
  vmult_add(sums, form, ones = 1, nullptr);
  return sums;
}

const Vector &Forms::node_volumes() const {
  std::optional<Vector> &known = owner().volumes;
  return known ? *known : known.emplace(row_sums(Form::of_mass()));
}

std::shared_ptr<const Forms> make_forms(const std::shared_ptr<const Domain> &domain,
                                        const Coefficients &coefficients,
                                        const Forms::Options &options) {
  return (options.matrix_free ? make_matrix_free_forms : assemble_forms)(domain, coefficients,
                                                                         options);
}

std::shared_ptr<const Forms> make_mass(const std::shared_ptr<const Domain> &domain,
                                       Forms::Options options) {
  options.with_laplace = false;
  options.mass_alone = true;
  return make_forms(domain, Coefficients(EquationParameters(), true), options);
}

} // namespace bulksurf
