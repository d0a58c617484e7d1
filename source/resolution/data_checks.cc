#include <bulksurf/expressions/point_function.h>
#include <bulksurf/expressions/separation.h>
#include <bulksurf/expressions/switches.h>
#include <bulksurf/resolution/data_checks.h>
#include <bulksurf/resolution/resolution.h>
#include <bulksurf/spaces/batch_geometry.h>
#include <bulksurf/spaces/bounds.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {
namespace {

/// What the matrices make of a coefficient c.
struct GaussSums {
  double amount;
  double inverse;
  double inverse_of_means; ///< A layer that cuts a cell resists only as the cell's mean does.
};

GaussSums gauss_sums(const Domain &domain, const Expression &coefficient) {
  BatchGeometry geometry(domain, domain.cells().degree() + 1);
  PointFunction function({coefficient});
  std::vector<double> sums(3);
  for (std::size_t batch = 0; batch < geometry.n_batches(); ++batch)
    for (std::size_t lane = 0, count = geometry.select(batch); lane < count; ++lane) {
      double size = 0;
      double amount = 0;
      for (std::size_t q = 0; q < geometry.n_points(); ++q) {
        const double value = *function(geometry.position(q, lane), geometry.material(lane));
        const double dx = geometry.measure(q, lane);
        size += dx;
        amount += dx * value;
        sums[1] += dx / value;
      }
      sums[0] += amount;
      sums[2] += size * size / amount;
    }
  dealii::Utilities::MPI::sum(sums, domain.nodes().comm, sums);
  return {sums[0], sums[1], sums[2]};
}

Interval bounds_in(const std::array<Interval, 3> &box, const Expression &expression) {
  return IntervalEvaluator(expression)({box, {}, {0, HUGE_VAL}, {}}).values;
}

/// Whether the Gauss points give each coefficient its integral within 1 %, and the cells the
/// diffusivity's resistance.
void check_coefficients(const Domain &domain, const EquationParameters &equation,
                        DataWarnings &warnings) {
  const CubeCells &cells = domain.cells();
  const std::vector<Formula> formulas = equation.coefficients();
  const std::size_t n_diagonal = equation.tensor ? 3 : 1;
  for (std::size_t k = 0; k < formulas.size(); ++k) {
    const Formula *formula = &formulas[k];
    const Expression &c = formula->expression;
    if (coordinates_of(c) == 0 || formula->origin.empty())
      continue;
    const auto compare = [&](const char *name, const Expression &integrand, double on_the_mesh) {
      const Resolution exact = judge_resolution(cells, integrand, std::nullopt);
      if (std::abs(on_the_mesh - exact.amount) > 0.01 * exact.magnitude + exact.error)
        warnings.emplace(formula->origin,
                         fmt::format("the mesh does not resolve {}: {} is {:.4g}, and on this mesh "
                                     "{:.4g}. Let the cells' faces follow its jumps, as with "
                                     "materials, or refine the mesh there",
                                     formula->origin, name, exact.amount, on_the_mesh));
    };
    const GaussSums sums = gauss_sums(domain, c);
    // One that vanishes, as on an axis of symmetry, has no finite resistance.
    if (k < n_diagonal && bounds_in(bounding_box(cells.nodes()), c).low > 0)
      compare("the integral of its inverse", 1 / c,
              jumps_in_space(c) ? sums.inverse_of_means : sums.inverse);
    compare("its integral", c, sums.amount);
  }
}

/// Whether the nodes of these boundary cells meet the features of a Dirichlet value.
void check_dirichlet_value(const CubeCells &cells, const Formula &value, const Interval &period,
                           DataWarnings &warnings) {
  // A feature is judged against the background, which is the extreme that is nearer on the whole.
  const Interval range = judge_resolution(cells, value.expression, std::nullopt, period).values;
  if (!(range.width() > 1e-9 * range.largest_size()))
    return;
  const Resolution above =
      judge_resolution(cells, value.expression - range.low, std::nullopt, period);
  const Resolution below =
      judge_resolution(cells, value.expression - range.high, std::nullopt, period);
  const bool is_above = above.magnitude < below.magnitude;
  const Resolution &excess = is_above ? above : below;
  if (std::abs(excess.nodal_amount - excess.amount) > 0.25 * excess.magnitude)
    warnings.emplace(value.origin,
                     fmt::format("the mesh does not resolve {}: less {:.6g}, {}. Refine the mesh "
                                 "there, or make the patch a part of the boundary",
                                 value.origin, is_above ? range.low : range.high,
                                 excess.describe(value.expression.depends_on("t"))));
}

} // namespace

std::vector<std::string> find_misplaced_formulas(const Nodes &bulk, ProblemParameters problem) {
  std::set<std::string> sentences;
  const std::array<Interval, 3> box = bounding_box(bulk);
  std::array<Interval, 3> surroundings = box;
  for (Interval &side : surroundings)
    side = {side.low - side.width(), side.high + side.width()};
  for (const Formula *formula : problem.formulas())
    formula->expression.visit([&](const Expression &e) {
      const Coordinates coordinates = coordinates_of(e);
      if (coordinates == 0 || e.depends_on("t") || holds_field(e) ||
          (!is_condition(e) && e.name() != "exp"))
        return coordinates != 0;
      const Interval values = bounds_in(surroundings, e);
      const unsigned int c = (coordinates & 1U) != 0 ? 0 : ((coordinates & 2U) != 0 ? 1 : 2);
      if (values.is_point())
        sentences.insert(
            fmt::format("{} has {} all over the mesh and far around it; in the mesh, {} "
                        "runs from {:.4g} to {:.4g}. Check its place and its units, and Mesh/Scale",
                        formula->origin,
                        is_condition(e) ? fmt::format("a condition that is {}", values.low != 0)
                                        : fmt::format("an exponential that is {}", values.low),
                        "xyz"[c], box[c].low, box[c].high));
      return false;
    });
  return {sentences.begin(), sentences.end()};
}

void check_data(const SpeciesParameters &species, const SpeciesLayout &layout, const Domain &home,
                const Domain *surface, const Interval &period, const Scope &typical,
                DataWarnings &warnings) {
  if (home.is_point())
    return;
  check_coefficients(home, species.own.with_coefficients_at(typical), warnings);
  if (surface != nullptr)
    check_coefficients(*surface, species.surface->with_coefficients_at(typical), warnings);
  for (std::size_t i = 0; i < species.conditions.size(); ++i)
    if (const BoundaryCondition &condition = species.conditions[i];
        condition.is_dirichlet && coordinates_of(condition.value.expression) != 0)
      check_dirichlet_value(home.boundary(layout.conditions[i])->cells(), condition.value, period,
                            warnings);
}

} // namespace bulksurf
