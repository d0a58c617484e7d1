#include <bulksurf/base/errors.h>
#include <bulksurf/dae/split_dae.h>

#include <algorithm>

namespace bulksurf {
namespace {

/// The paper's problem: u alone, with sources and fluxes.
bool is_scalar_problem(const Dae &dae) {
  return dae.fields().size() == 1 && dae.fields()[0].name == "u" &&
         std::none_of(dae.terms().begin(), dae.terms().end(),
                      [](const Term &term) { return term.is_reaction; });
}

const Field &only_field(const Dae &dae) {
  if (!is_scalar_problem(dae) || !dae.fields().front().surface)
    throw Refusal("a splitting is for u alone, whose trace is its surface value. With Species or "
                  "Reactions, bulk and surface exchange by rates, and a splitting of those blows "
                  "up where they are fast. Use Time/Scheme = auto, or a monolithic one");
  return dae.fields().front();
}

Field without_surface(Field field) {
  field.surface = nullptr;
  field.surface_laws = {};
  field.known_mass_weights = nullptr;
  return field;
}

Field surface_alone(const Field &field) {
  Field surface{field.name,
                field.surface,
                nullptr,
                {},
                nonzero_rows(field.trace()(marks_at(field.nodes().zero, field.fixed)))};
  surface.laws = field.surface_laws;
  return surface;
}

std::vector<Term> terms_of_half(const Dae &whole, bool on_surface) {
  std::vector<Term> terms;
  std::copy_if(whole.terms().begin(), whole.terms().end(), std::back_inserter(terms),
               [&](const Term &term) {
                 return (term.shares.front().account == surface_account) == on_surface;
               });
  return terms;
}

} // namespace

SplitDae::SplitDae(const Dae &whole)
    : field(only_field(whole)),
      bulk_half(whole.sibling({without_surface(field)}, terms_of_half(whole, false))),
      surface_half(whole.sibling({surface_alone(field)}, terms_of_half(whole, true))) {}

LinearPart SplitDae::on_surface(const SurfaceOperator &sum) {
  LinearPart part{sum.form, {}, sum.stabilization, sum.stabilization_factor};
  if (sum.trace_block.is_zero())
    return part;

  Assert(!sum.stabilization, dealii::ExcNotImplemented());
  Vector diagonal = field.nodes().zero;
  field.forms->add_diagonal_to(diagonal, sum.trace_block);
  part.diagonal = trace()(diagonal);
  part.product = [forms = field.surface, form = sum.form,
                  block = trace_block(sum.trace_block)](Vector &result, const Vector &p) {
    block(result, p);
    forms->vmult_add(result, form, p, nullptr);
  };
  return part;
}

Operator SplitDae::trace_block(const Form &form) const {
  return [&field = field, form, extended = field.nodes().zero,
          product = field.nodes().zero](Vector &result, const Vector &p) mutable {
    field.trace().insert(extended, p);
    field.forms->vmult(product, form, extended, &field.trace().rows());
    field.trace().extract(result, product);
  };
}

bool has_surface_to_split(const Dae &dae) {
  return is_scalar_problem(dae) && dae.fields().front().has_surface();
}

bool surface_has_capacity(const Dae &dae) {
  if (!has_surface_to_split(dae))
    return false;
  const Forms &surface = *dae.fields().front().surface;
  Vector diagonal = surface.nodes().zero;
  surface.add_diagonal_to(diagonal, Form::of_capacity());
  return min_of(diagonal) > 0;
}

} // namespace bulksurf
