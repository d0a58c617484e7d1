#include <bulksurf/forms/forms.h>

namespace bulksurf {
namespace {

std::shared_ptr<const MatrixFamily>
make_family(const Domain &domain, const Coefficients &coefficients, const Forms::Options &options) {
  if (!domain.is_point())
    return (options.matrix_free ? make_matrix_free_family : assemble_family)(domain, coefficients,
                                                                             options);
  Vector one = domain.nodes().zero;
  return std::make_shared<AssembledFamily>(one,
                                           AssembledFamily::Members{{{{SparseMatrix(one = 1)}}}});
}

} // namespace

Forms::Forms(std::shared_ptr<const Domain> domain, Coefficients coefficients,
             const Options &options)
    : where(std::move(domain)), stated(std::move(coefficients)), chosen(options),
      family(make_family(*where, stated, options)) {}

Forms::Forms(const std::shared_ptr<const Forms> &owner, Coefficients coefficients)
    : where(owner->where), stated(std::move(coefficients)), chosen(owner->chosen),
      family(owner->family), owner(owner) {
  Assert(!stated.vary(), dealii::ExcMessage("only uniform coefficients can share matrices"));
}

Factors Forms::factors(const Form &form) const {
  const auto [capacity, diffusivity, decay] = stated.uniform();
  Factors result = only(mass_part, form.mass);
  // A coefficient without a matrix of its own is a factor of a plain one.
  const auto add = [&](double factor, Part own, Part plain, double value) {
    const bool varies = !owner && family->has(own);
    result[varies ? own : plain] += varies ? factor : factor * value;
  };
  add(form.capacity, capacity_part, mass_part, capacity);
  add(form.stiffness, decay_part, mass_part, decay);
  if (!where->is_point()) {
    result[laplace_part] = form.laplace;
    add(form.stiffness, conduction_part, laplace_part, diffusivity);
  }
  return result;
}

const std::shared_ptr<const Forms> &Forms::coarser() const {
  if (owner)
    return owner->coarser();
  if (!next_coarser) {
    Options options = chosen;
    options.matrix_free = options.matrix_free && where->coarser()->cells().degree() > 1;
    options.with_laplace = false; // it serves for norms alone
    next_coarser = make_forms(where->coarser(), stated, options);
  }
  return next_coarser;
}

void Forms::vmult_add(Vector &result, const Form &form, const Vector &x, const Rows *rows) const {
  AssertDimension(x.locally_owned_size(), nodes().positions.size());
  AssertDimension(result.locally_owned_size(), nodes().positions.size());
  if (const Factors sum = factors(form); sum != Factors{})
    family->add_products({{result.begin(), sum, x.begin()}}, rows);
}

void Forms::add_diagonal_to(Vector &diagonal, const Form &form) const {
  const Factors sum = factors(form);
  for (const Part part : all_parts)
    if (sum[part] != 0)
      combine(diagonal, {{1, &diagonal}, {sum[part], &family->diagonal(part)}});
}

Vector Forms::row_sums(const Form &form) const {
  const Factors sum = factors(form);
  Vector sums = nodes().zero;
  for (const Part part : all_parts)
    if (is_a_mass(part) && sum[part] != 0)
      sums.add(sum[part], family->row_sums(part));
  return sums;
}

std::shared_ptr<const Forms> make_forms(const std::shared_ptr<const Domain> &domain,
                                        const Coefficients &coefficients,
                                        const Forms::Options &options) {
  return std::make_shared<Forms>(domain, coefficients, options);
}

std::shared_ptr<const Forms> make_mass(const std::shared_ptr<const Domain> &domain,
                                       Forms::Options options) {
  options.with_laplace = false;
  options.mass_alone = true;
  return make_forms(domain, Coefficients(EquationParameters(), true), options);
}

} // namespace bulksurf
