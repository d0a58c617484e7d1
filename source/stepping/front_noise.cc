#include <bulksurf/stepping/front_noise.h>

namespace bulksurf {

FrontNoise::FrontNoise(const Dae &dae, const ErrorNorm &error_norm, HeatScale &heat,
                       const Vector &initial, bool has_front)
    : dae(dae), error_norm(error_norm), heat(heat), initial(initial), has_front(has_front),
      losses(dae.zero()), inverse_diagonal(losses), deviation(losses) {
  for (std::size_t k = 0; k < dae.fields().size(); ++k)
    if (const Field &field = dae.fields()[k]; field.has_storage()) {
      dae.stack()[k].insert(losses, field.forms->row_sums(Form::of_stiffness()));
      Vector diagonal = field.nodes().zero;
      field.forms->add_diagonal_to(diagonal, Form::of_stiffness());
      // Beside Dirichlet values, the initial ones may jump.
      const Vector is_fixed = marks_at(field.nodes().zero, field.fixed);
      Vector beside = is_fixed;
      field.forms->vmult(beside, Form::of_stiffness(), is_fixed);
      std::transform(
          diagonal.begin(), diagonal.end(), beside.begin(), diagonal.begin(),
          [](double entry, double near) { return entry > 0 && near == 0 ? 1 / entry : 0; });
      dae.stack()[k].insert(inverse_diagonal, diagonal);
    }
}

ErrorNorm::Sizes FrontNoise::roughness_of(const Vector &v) {
  for (std::size_t k = 0; k < dae.fields().size(); ++k)
    if (const Field &field = dae.fields()[k]; field.has_storage()) {
      Vector product = field.nodes().zero;
      field.forms->vmult_add(product, Form::of_stiffness(), dae.stack()[k](v), nullptr);
      dae.stack()[k].insert(deviation, product);
    }
  for (std::size_t i = 0; i < deviation.locally_owned_size(); ++i)
    deviation.begin()[i] =
        (deviation.begin()[i] - losses.begin()[i] * v.begin()[i]) * inverse_diagonal.begin()[i];
  return error_norm.sizes_of(deviation);
}

/// Each node leaves the melting range with a jerk of several times the roughness, which the error
/// estimate magnifies again.
FrontNoise::Sizes FrontNoise::at(const Vector &u) {
  constexpr double of_a_sharp_front = 0.05, jerk = 10;
  const ErrorNorm::Sizes of_values = roughness_of(Vector(u) -= initial);
  const Vector &gained = heat.as_values({{1, &u}, {-1, &initial}});
  const ErrorNorm::Sizes of_heat = roughness_of(gained);
  const ErrorNorm::Sizes whole = error_norm.sizes_of(gained);
  const ErrorNorm::Sizes of_any_field =
      1.5 * of_values + of_a_sharp_front * whole + error_norm.noise(whole);
  has_front = has_front || ErrorNorm::Sizes(of_heat - of_any_field).max() > 0;
  const double factor = has_front ? jerk : 0;
  return {factor * of_values, factor * of_heat};
}

} // namespace bulksurf
