#include <bulksurf/base/collective.h>
#include <bulksurf/dae/field.h>
#include <bulksurf/solvers/krylov.h>

namespace bulksurf {

const Coefficients *Field::coefficients_of(const Domain &place, std::size_t account) const {
  if (place.home() == domain().home())
    return &forms->coefficients();
  return account == surface_account ? &surface->coefficients() : nullptr;
}

void Field::impose_dirichlet(double t, Vector &u) const {
  if (!dirichlet_values.empty())
    fail_together(nodes().comm, [&] {
      for (const auto &values : dirichlet_values)
        values->evaluate_checked(u, t);
    });
}

void Field::add_capacity_product(Vector &result, const Vector &u) const {
  forms->vmult_add(result, Form::of_capacity(), u, nullptr);
  if (!has_surface())
    return;
  Vector product = surface->nodes().zero;
  surface->vmult(product, Form::of_capacity(), trace()(u));
  trace().add(result, product);
}

Vector Field::project(const Vector &load, double accuracy) const {
  Vector diagonal = nodes().zero;
  forms->add_diagonal_to(diagonal, Form::of_capacity());
  if (has_surface())
    Selection(trace()).update(
        diagonal, [&](Vector &part) { surface->add_diagonal_to(part, Form::of_capacity()); });
  LinearSystem system{{}, make_jacobi(diagonal), fixed};
  system.replace_matrix(
      [&](Vector &result, const Vector &x) { add_capacity_product(result = 0, x); });
  system.place = "of a projection";
  Vector result = load;
  solve_once(system, result, load, accuracy);
  return result;
}

void Field::add_content(Vector &result, double factor, const Vector &u) const {
  laws.storage->add_to(result, factor, u);
  if (!surface_laws.storage)
    return;
  Vector content = surface->nodes().zero;
  surface_laws.storage->add_to(content, factor, trace()(u));
  trace().add(result, content);
}

double Field::total_content(const Vector &u) const {
  return laws.storage->total(u) +
         (surface_laws.storage ? surface_laws.storage->total(trace()(u)) : 0);
}

const Vector &Field::mass_weights() const {
  if (!known_mass_weights) {
    const auto weights = std::make_shared<Vector>(nodes().zero);
    Vector ones = *weights;
    add_capacity_product(*weights, ones = 1);
    known_mass_weights = weights;
  }
  return *known_mass_weights;
}

} // namespace bulksurf
