#include <bulksurf/expressions/point_function.h>
#include <bulksurf/expressions/separation.h>
#include <bulksurf/resolution/adaptive_integral.h>
#include <bulksurf/resolution/resolution.h>
#include <bulksurf/spaces/bounds.h>

#include <deal.II/base/mpi.h>

#include <fmt/format.h>

#include <cmath>
#include <map>

namespace bulksurf {
namespace {

/// Both ends, and between them times that no period of the data can be in step with.
std::vector<double> times_to_look_at(const CubeCells &cells, const Interval &period,
                                     bool is_brief = false) {
  const double golden = (std::sqrt(5.0) - 1) / 2;
  const double n_cells = dealii::Utilities::MPI::sum<double>(cells.size(), cells.nodes().comm);
  std::vector<double> times;
  for (unsigned int k = 1; k <= (is_brief ? 1 : std::clamp(1e5 / n_cells, 3.0, 31.0)); ++k)
    times.push_back(period.low + period.width() * std::fmod(k * golden, 1));
  times.insert(times.end(), {period.high, period.low});
  return times;
}

/// Whether the expression leaves `expected` somewhere in the box. The part whose bounds go farthest
/// beyond is halved, until a value there does too.
bool leaves(const Expression &expression, const Interval &expected,
            const IntervalEvaluator::Arguments &whole) {
  constexpr unsigned int most_halvings = 5000;
  const auto sides_of = [](IntervalEvaluator::Arguments &box) {
    return std::array{&box.x[0], &box.x[1], &box.x[2], &box.t};
  };
  IntervalEvaluator bounds(expression);
  const auto excess = [&](const IntervalEvaluator::Arguments &box) {
    const Interval values = bounds(box).values;
    return std::max(expected.low - values.low, values.high - expected.high);
  };

  // Among equals the newest comes last, so the search goes into depth.
  std::multimap<double, std::pair<IntervalEvaluator::Arguments, unsigned int>> open;
  open.insert({excess(whole), {whole, 0}});
  for (unsigned int k = 0; k < most_halvings && open.rbegin()->first > 0; ++k) {
    const auto [box, depth] = open.extract(std::prev(open.end())).mapped();
    IntervalEvaluator::Arguments centre = box;
    for (Interval *side : sides_of(centre))
      side->low = side->high = (side->low + side->high) / 2;
    if (const double beyond = excess(centre); beyond > 0 && std::isfinite(beyond))
      return true;
    for (const auto end : {&Interval::low, &Interval::high}) {
      IntervalEvaluator::Arguments half = box;
      sides_of(half)[depth % 4]->*end = sides_of(centre)[depth % 4]->low;
      open.insert({excess(half), {half, depth + 1}});
    }
  }
  return false;
}

} // namespace

bool Resolution::can_be_integrated() const {
  return std::isfinite(amount);
}

bool Resolution::has_wrong_amount() const {
  return can_be_integrated() && !(std::abs(nodal_amount - amount) <= 0.01 * magnitude);
}

bool Resolution::has_wrong_net_amount() const {
  return can_be_integrated() &&
         !(std::abs(nodal_amount - amount) <= 0.01 * std::abs(amount) + 1e-5 * magnitude);
}

std::string Resolution::describe(bool with_time) const {
  return fmt::format("{}it amounts to {:.4g}, and its values at the nodes to {:.4g}",
                     with_time ? fmt::format("at t = {:.6g} ", time) : "", amount, nodal_amount);
}

bool jumps_at_periodic_sides(const Domain &domain, const Expression &expression,
                             const Interval &period) {
  if (domain.outline().links.empty() || !domain.unknowns().to_nodes())
    return false;
  const SparseMatrix &to_nodes = *domain.unknowns().to_nodes();
  const Nodes &nodes = domain.table().nodes();
  std::vector<Position> places = domain.nodes().positions;
  for (const Position &ghost : positions_of_ghosts(domain.nodes(), to_nodes.sparsity()->columns()))
    places.push_back(ghost);

  PointFunction function({expression});
  std::vector<double> largest(2); // jump and value
  for (const double t : expression.depends_on("t") ? times_to_look_at(domain.cells(), period)
                                                   : std::vector<double>{0}) {
    function.set_time(t);
    to_nodes.for_each_entry([&](unsigned int node, unsigned int unknown, double weight) {
      const double value = *function(nodes.positions[node], nodes.materials[node]);
      if (weight == 1 && places[unknown] != nodes.positions[node])
        largest[0] = std::max(largest[0],
                              std::abs(*function(places[unknown], nodes.materials[node]) - value));
      largest[1] = std::max(largest[1], std::abs(value));
    });
  }
  dealii::Utilities::MPI::max(largest, nodes.comm, largest);
  return largest[0] > 1e-6 * largest[1];
}

Resolution judge_resolution(const CubeCells &cells, const Expression &expression,
                            const MaterialChoice &material, const Interval &period, bool is_brief) {
  constexpr double most_misplaced = 0.25;
  AdaptiveIntegral integral(cells, expression, material);
  Resolution resolution;
  resolution.volume = integral.rough_volume();
  double misplaced = 0;
  double variation = 0;

  // Where Gauss points and nodes agree and nothing hides, as on most large meshes, a glance will
  // do.
  bool may_glance = !jumps_in_space(expression);
  const bool is_rough = is_brief && expression.depends_on("t");
  const auto look_at = [&](double t) {
    if (may_glance) {
      const AdaptiveIntegral::Result rough = integral.glance(t, resolution.magnitude);
      const AdaptiveIntegral::Comparison nodes = integral.compare_with_nodes();
      may_glance = 5 * rough.error + nodes.misplaced <= 5e-3 * rough.magnitude;
      if (may_glance)
        return std::pair{rough, nodes};
    }
    const AdaptiveIntegral::Result exact =
        integral.integrate(t, is_rough ? 0.1 : 1e-3, resolution.magnitude);
    return std::pair{exact, integral.compare_with_nodes()};
  };
  for (const double t : expression.depends_on("t") ? times_to_look_at(cells, period, is_brief)
                                                   : std::vector<double>{0}) {
    const auto [exact, nodes] = look_at(t);
    if (t == period.low && expression.depends_on("t") &&
        !std::isfinite(exact.amount + nodes.nodal_amount))
      continue; // few schemes take a source at the start, where it may be singular
    if (!std::isfinite(exact.amount))
      return {exact.amount, nodes.nodal_amount, t};
    const double worst = std::abs(resolution.nodal_amount - resolution.amount);
    if (std::isfinite(worst) && !(std::abs(nodes.nodal_amount - exact.amount) < worst)) {
      resolution.amount = exact.amount;
      resolution.nodal_amount = nodes.nodal_amount;
      resolution.time = t;
      resolution.error = exact.error;
    }
    resolution.magnitude = std::max(resolution.magnitude, exact.magnitude);
    resolution.values.include(exact.values);
    misplaced = std::max({misplaced, nodes.misplaced, exact.error});
    variation = std::max(variation, nodes.variation);
  }
  resolution.is_misplaced = misplaced > most_misplaced * variation + 2e-3 * resolution.magnitude;
  resolution.has_unseen_peak = is_rough;
  if (expression.depends_on("t") && !is_brief) {
    const Interval expected = resolution.magnitude > 0 ? resolution.values : Interval();
    const double margin = 2 * expected.width() + 0.01 * expected.largest_size();
    resolution.has_unseen_peak = leaves(expression, {expected.low - margin, expected.high + margin},
                                        {bounding_box(cells.nodes()), period, {}, {}});
  }
  return resolution;
}

} // namespace bulksurf
