#include <bulksurf/base/errors.h>
#include <bulksurf/stepping/error_norm.h>

namespace bulksurf {
namespace {

Vector shares_of_nodes(const Forms &forms) {
  Vector diagonal = forms.nodes().zero;
  forms.add_diagonal_to(diagonal, Form::of_mass());
  return diagonal /= sum_of(diagonal);
}

} // namespace

ErrorNorm::ErrorNorm(const Dae &dae, const InitialState &initial)
    : dae(dae), stack(dae.stack()), own_weights(dae.zero()), surface_weights(own_weights),
      offsets(dae.fields().size()) {
  for (std::size_t k = 0; k < dae.fields().size(); ++k) {
    const Field &field = dae.fields()[k];
    Vector weights = shares_of_nodes(*field.forms);
    stack[k].insert(own_weights, weights);
    offsets[k] = weights * stack[k](initial.value);
    if (field.has_surface()) {
      field.trace().insert(weights = 0, shares_of_nodes(*field.surface));
      stack[k].insert(surface_weights, weights);
    }
  }
}

ErrorNorm::Sizes ErrorNorm::distances(const Vector &v, const Sizes &from) const {
  constexpr double share_of_largest = 0.2;
  std::vector<double> sums, largest;
  for (std::size_t k = 0; k < from.size(); ++k) {
    const Stack::Run &run = stack.runs()[k];
    const double *value = v.begin() + run.offset;
    const double *own = own_weights.begin() + run.offset;
    const double *surface = surface_weights.begin() + run.offset;
    double in_domain = 0;
    double on_surface = 0;
    double at_a_node = 0;
    const double offset = from[k];
    const std::size_t n = run.length;
#pragma omp simd reduction(+ : in_domain, on_surface) reduction(max : at_a_node)
    for (std::size_t i = 0; i < n; ++i) {
      const double square = (value[i] - offset) * (value[i] - offset);
      in_domain += own[i] * square;
      on_surface += surface[i] * square;
      at_a_node = std::max(at_a_node, square);
    }
    sums.insert(sums.end(), {in_domain, on_surface});
    largest.push_back(share_of_largest * share_of_largest * at_a_node);
  }
  dealii::Utilities::MPI::sum(sums, stack.comm(), sums);
  dealii::Utilities::MPI::max(largest, stack.comm(), largest);
  Sizes sizes(from.size());
  for (std::size_t k = 0; k < from.size(); ++k)
    sizes[k] = std::sqrt(std::max({sums[2 * k], sums[2 * k + 1], largest[k]}));
  return sizes;
}

ErrorNorm::Sizes ErrorNorm::variation_of(const Vector &u) const {
  Sizes sizes = distances(u, offsets);
  if (!std::isfinite(sizes.sum()))
    throw SolverError("the solution has blown up: its values are no longer finite");
  return sizes;
}

bool ErrorNorm::reverses(const Vector &change, const Vector &next, const Sizes &floor) const {
  const Sizes excess = sizes_of(change) - floor;
  const Sizes agreement = stack.products(change, &next);
  for (std::size_t k = 0; k < excess.size(); ++k)
    if (excess[k] > 0 && agreement[k] >= 0)
      return false;
  return excess.max() > 0;
}

} // namespace bulksurf
