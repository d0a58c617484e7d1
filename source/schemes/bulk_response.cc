#include <bulksurf/schemes/bulk_response.h>

namespace bulksurf {

BulkResponse::BulkResponse(SplitDae &dae, double delta, LinearSystem interior, double margin)
    : dae(dae), delta(delta), margin(margin), interior(std::move(interior)),
      extension(dae.bulk().zero()), product(extension), correction(extension) {
  this->interior.replace_matrix(
      [this](Vector &result, const Vector &x) { apply(result, x, nullptr); });
}

Operator BulkResponse::on_trace(bool exact) {
  return [this, exact](Vector &result, const Vector &p) {
    dae.trace().insert(extension = 0, p);
    if (exact) {
      apply(product, extension, nullptr);
      solve_once(interior, correction, product, 1e-4);
      extension -= correction;
    }
    apply(product, extension, &dae.trace().rows());
    dae.trace().extract(result, product);
  };
}

void BulkResponse::apply(Vector &result, const Vector &x, const Rows *rows) {
  dae.bulk().jacobian().vmult(result, Form::implicit(delta), x, rows);
  dae.bulk().jacobian().add_damping(result, margin, x);
}

} // namespace bulksurf
