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
  Field surface{field.name, field.surface, nullptr, {}, fixed_surface_rows(field)};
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

LinearSystem SplitDae::coupled_system(const Form &bulk, const Form &surface) const {
  return make_system(field, bulk, surface, bulk_half.solver().preconditioning);
}

LinearSystem SplitDae::surface_system(const SurfaceOperator &sum,
                                      std::optional<Preconditioning> choice) const {
  return make_surface_system(field, sum, choice.value_or(surface_half.solver().preconditioning));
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
