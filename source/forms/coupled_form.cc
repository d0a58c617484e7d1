#include <bulksurf/forms/coupled_form.h>

namespace bulksurf {

Vector CoupledForm::diagonal() const {
  Vector sum = forms->nodes().zero;
  forms->add_diagonal_to(sum, own);
  if (surface_forms) {
    Vector part = surface_forms->nodes().zero;
    surface_forms->add_diagonal_to(part, surface);
    surface_forms->domain()->trace().add(sum, part);
  }
  return sum;
}

std::shared_ptr<SparseMatrix> CoupledForm::matrix() const {
  std::shared_ptr<SparseMatrix> sum = forms->matrix(own);
  if (surface_forms)
    sum->add_embedded(*surface_forms->matrix(surface), surface_forms->domain()->trace().indices());
  return sum;
}

Operator CoupledForm::matrix_free_product() const {
  const Selection trace = surface_forms ? surface_forms->domain()->trace() : Selection();
  return [sum = *this, in = trace, out = trace](Vector &result, const Vector &x) mutable {
    sum.forms->vmult(result, sum.own, x);
    if (sum.surface_forms)
      out.update(result, [&](Vector &part) {
        sum.surface_forms->vmult_add(part, sum.surface, in.view(x), nullptr);
      });
  };
}

CoupledForm CoupledForm::coarser() const {
  return {forms->coarser(), own, surface_forms ? surface_forms->coarser() : nullptr, surface};
}

} // namespace bulksurf
