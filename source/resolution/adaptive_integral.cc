#include <bulksurf/base/hash.h>
#include <bulksurf/base/stop_signals.h>
#include <bulksurf/resolution/adaptive_integral.h>
#include <bulksurf/spaces/bounds.h>

#include <deal.II/base/mpi.h>

#include <cmath>
#include <cstring>
#include <numeric>

namespace bulksurf {
namespace {

std::uint64_t seed_of(const Position &cell_centre, const SubBox &box) {
  std::uint64_t seed = 0;
  for (const std::array<double, 3> &numbers : {cell_centre, box.start, box.length})
    for (const double number : numbers) {
      const auto rounded = static_cast<float>(number);
      std::uint32_t bits = 0;
      std::memcpy(&bits, &rounded, sizeof(bits));
      seed = scatter(seed + bits);
    }
  return seed;
}

/// The direction of the box that goes farthest in these coordinates.
unsigned int longest_direction(const CubeCells::Enclosure &enclosure, Coordinates coordinates) {
  std::array<double, 3> lengths{};
  for (unsigned int d = 0; d < 3; ++d)
    for (unsigned int c = 0; c < 3; ++c)
      lengths[d] += ((coordinates >> c & 1U) != 0 ? 1 : 1e-9) * enclosure.spans[d][c];
  return std::max_element(lengths.begin(), lengths.end()) - lengths.begin();
}

/// The direction in which the values at the points of a rule vary most.
unsigned int roughest_direction(const std::vector<double> &values, const BoxRule &rule) {
  std::array<double, 3> variations{};
  for (std::size_t d = 0, stride = 1; d < 3; stride *= rule[d++].points.size())
    for (std::size_t q = 0; q < values.size(); ++q)
      if (q / stride % rule[d].points.size() != 0)
        variations[d] += std::abs(values[q] - values[q - stride]);
  return std::max_element(variations.begin(), variations.end()) - variations.begin();
}

/// The Lagrange polynomials of the nodes, for one point after the other.
void tabulate_lagrange(const std::vector<double> &nodes, const std::vector<double> &points,
                       std::vector<double> &table) {
  table.clear();
  for (const double x : points)
    for (const double node : nodes) {
      double &value = table.emplace_back(1);
      for (const double other : nodes)
        if (other != node)
          value *= (x - other) / (node - other);
    }
}

double inner_product_of(const std::vector<double> &a, const std::vector<double> &b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

} // namespace

AdaptiveIntegral::AdaptiveIntegral(const CubeCells &cells, const Expression &integrand,
                                   const MaterialChoice &material)
    : cells(cells), material(material), coordinates(coordinates_of(integrand)), bounds(integrand),
      function({integrand}), coarse_rule(cells.tensor_rule(LineRule::gauss(cells.degree() + 1))),
      fine_rule(cells.tensor_rule(LineRule::gauss(cells.degree() + 2))) {
  const BoxRule rough = cells.tensor_rule(LineRule::gauss(1));
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    this->cells.select(cell);
    this->cells.map(rough, points, measures);
    volume += measures[0];
  }
  volume = dealii::Utilities::MPI::sum(volume, cells.nodes().comm);
}

double AdaptiveIntegral::sample(const Piece &piece, const BoxRule &rule) {
  placed = rule;
  const std::vector<Position> &nodes = cells.node_positions();
  const std::uint64_t seed = piece.is_cut ? seed_of(nodes.front() + nodes.back(), piece.box) : 0;
  for (unsigned int d = 0, draw = 0; d < cells.n_directions(); ++d)
    for (std::size_t q = 0, n = rule[d].points.size(); q < n; ++q) {
      const double x = piece.is_cut ? (q + random_at(seed, draw++)) / n : rule[d].points[q];
      placed[d].points[q] = piece.box.start[d] + piece.box.length[d] * x;
      placed[d].weights[q] = piece.box.length[d] * (piece.is_cut ? 1.0 / n : rule[d].weights[q]);
    }
  cells.map(placed, points, measures);
  samples.clear();
  for (const Position &point : points)
    samples.push_back(*function(point, cells.material()));
  return std::accumulate(measures.begin(), measures.end(), 0.0);
}

IntervalEvaluator::Bounds AdaptiveIntegral::bounds_in(CubeCells::Enclosure enclosure) {
  for (Interval &x : enclosure.coordinates) // an edge that only touches the box does not cut it
    x = {x.low + 1e-9 * x.width(), x.high - 1e-9 * x.width()};
  const double id = cells.material();
  return bounds({enclosure.coordinates, {time, time}, {id, id}, {}});
}

/// The one across which the bounds vary most, so that a thin layer is cut into slices, not cubes.
unsigned int AdaptiveIntegral::steepest_direction(const Piece &piece) {
  cells.select(piece.cell);
  std::array<double, 3> widths{};
  for (unsigned int d = 0; d < cells.n_directions(); ++d) {
    SubBox slice = piece.box;
    slice.start[d] += slice.length[d] / 2;
    slice.length[d] = 0;
    widths[d] = bounds_in(cells.enclose(slice)).values.width();
  }
  unsigned int steepest = piece.direction;
  for (unsigned int d = 0; d < cells.n_directions(); ++d)
    if (widths[d] < 0.9 * widths[steepest] && piece.box.length[d] > 1e-13)
      steepest = d;
  return steepest;
}

void AdaptiveIntegral::examine(std::size_t cell, const SubBox &box, std::vector<Piece> &list) {
  cells.select(cell);
  if (!material.has(cells.material()) || is_giving_up())
    return;
  const CubeCells::Enclosure enclosure = cells.enclose(box);
  const auto [range, jumps] = bounds_in(enclosure);
  if (range.largest_size() <= negligible)
    return;

  Piece &piece = list.emplace_back(Piece{box, cell});
  piece.is_cut = jumps != 0;
  piece.direction = longest_direction(enclosure, piece.is_cut ? jumps : coordinates);
  const double size = sample(piece, piece.is_cut || is_glance ? coarse_rule : fine_rule);
  piece.amount = inner_product_of(measures, samples);
  Interval met = Interval::empty();
  for (std::size_t q = 0; q < samples.size(); ++q) {
    piece.magnitude += measures[q] * std::abs(samples[q]);
    met.include(samples[q]);
  }
  values_met.include(met);

  // Beside a pole there is no bound, and the samples must do.
  const bool is_bounded = std::isfinite(range.width());
  const double seen = std::max(met.largest_size(), 1e-100);
  if (piece.is_cut)
    piece.error = size * (is_bounded ? range.largest_size() : seen) / 4;
  else if (!range.is_point()) {
    piece.goes_by_samples = is_bounded && seen >= trusted_from;
    if (piece.goes_by_samples)
      piece.direction = roughest_direction(samples, fine_rule);
    if (!is_glance) {
      const double coarse_size = sample(piece, coarse_rule);
      piece.error =
          std::abs(piece.amount - inner_product_of(measures, samples) * size / coarse_size);
    }
    const double hidden = is_bounded ? std::max(range.high - met.high, met.low - range.low) : seen;
    if (!is_bounded || (hidden > 2 * met.width() + seen / 10 && !piece.goes_by_samples))
      piece.error = std::max(piece.error, size * hidden);
  }
}

void AdaptiveIntegral::halve_the_worst(const std::array<double, 2> &thresholds) {
  std::vector<Piece> next;
  next.reserve(pieces.size());
  for (const Piece &piece : pieces)
    if (!(piece.error > thresholds[piece.is_cut ? 1 : 0]) || !piece.can_be_halved())
      next.push_back(piece);
    else {
      const unsigned int direction =
          piece.is_cut || piece.goes_by_samples ? piece.direction : steepest_direction(piece);
      SubBox half = piece.box;
      half.length[direction] /= 2;
      examine(piece.cell, half, next);
      half.start[direction] += half.length[direction];
      examine(piece.cell, half, next);
    }
  pieces.swap(next);
}

void AdaptiveIntegral::examine_cells(double t, double scale) {
  function.set_time(time = t);
  negligible = 1e-10 * scale / volume;
  trusted_from = HUGE_VAL;
  values_met = Interval::empty();
  pieces.clear();
  for (std::size_t cell = 0; cell < cells.size(); ++cell)
    examine(cell, {}, pieces);
}

/// Sets `last`, and returns the errors of the smooth pieces, which add up, and of the cut ones,
/// which are independent.
std::array<double, 2> AdaptiveIntegral::add_up() {
  offer_to_give_up(cells.nodes().comm);
  std::vector<double> sums(4);
  for (const Piece &piece : pieces) {
    sums[0] += piece.amount;
    sums[1] += piece.magnitude;
    sums[piece.is_cut ? 3 : 2] += piece.is_cut ? piece.error * piece.error : piece.error;
  }
  dealii::Utilities::MPI::sum(sums, cells.nodes().comm, sums);
  last = {sums[0], sums[1], sums[2] + std::sqrt(sums[3]),
          over_all_ranks(values_met, cells.nodes().comm)};
  return {sums[2], std::sqrt(sums[3])};
}

AdaptiveIntegral::Result AdaptiveIntegral::glance(double t, double scale) {
  is_glance = true;
  examine_cells(t, scale);
  add_up();
  return last;
}

AdaptiveIntegral::Result AdaptiveIntegral::integrate(double t, double tolerance, double scale) {
  namespace MPI = dealii::Utilities::MPI;
  constexpr unsigned int most_rounds = 400;
  constexpr double cheap_halvings = 3000;
  constexpr double wary_halvings = 10000;
  constexpr double fine_tolerance = 1e-9; // sought for as long as that is cheap
  const double most_halvings = 100 / tolerance;
  MPI_Comm comm = cells.nodes().comm;

  is_glance = false;
  examine_cells(t, scale);
  for (unsigned int round = 0, halvings = 0;; ++round) {
    const auto [smooth_error, cut_error] = add_up();
    std::vector<double> worst(2);
    for (const Piece &piece : pieces)
      if (double &largest = worst[piece.is_cut ? 1 : 0]; piece.can_be_halved())
        largest = std::max(largest, piece.error);
    MPI::max(worst, comm, worst);

    const double size = std::max(last.magnitude, scale / 100);
    const double never = std::numeric_limits<double>::infinity();
    const std::array<double, 2> thresholds{
        smooth_error > tolerance * size ? worst[0] / 3 : never,
        cut_error > (halvings < cheap_halvings ? fine_tolerance : tolerance) * size ? worst[1] / 3
                                                                                    : never};
    const unsigned int due = MPI::sum<unsigned int>(
        std::count_if(pieces.begin(), pieces.end(),
                      [&](const Piece &piece) {
                        return piece.error > thresholds[piece.is_cut ? 1 : 0] &&
                               piece.can_be_halved();
                      }),
        comm);
    if (due == 0 || halvings > most_halvings || round == most_rounds ||
        !std::isfinite(last.magnitude))
      break;
    // The bounds of a curved layer stay wide until the boxes are as short as it is thin.
    if (halvings > wary_halvings)
      trusted_from = 1e-8 * last.values.largest_size();
    halve_the_worst(thresholds);
    halvings += due;
  }
  return last;
}

std::vector<double> AdaptiveIntegral::amounts_of_cells() const {
  std::vector<double> amounts(cells.size());
  for (const Piece &piece : pieces)
    amounts[piece.cell] += piece.amount;
  return amounts;
}

AdaptiveIntegral::Comparison AdaptiveIntegral::compare_with_nodes() {
  const std::vector<double> shapes = cells.shapes_at(coarse_rule);
  std::vector<double> sums(3);
  std::vector<std::pair<double, double>> amounts_and_sizes;
  const std::vector<double> amounts = amounts_of_cells();
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    cells.select(cell);
    if (!material.has(cells.material()))
      continue;
    cells.map(coarse_rule, points, measures);
    samples.clear();
    for (const Position &node : cells.node_positions())
      samples.push_back(*function(node, cells.material()));
    double nodal = 0;
    for (std::size_t q = 0; q < measures.size(); ++q)
      nodal += measures[q] *
               std::inner_product(samples.begin(), samples.end(), &shapes[q * samples.size()], 0.0);
    const double amount = amounts[cell];
    sums[0] += nodal;
    sums[1] += std::abs(nodal - amount);
    sums[2] += amounts_and_sizes
                   .emplace_back(amount, std::accumulate(measures.begin(), measures.end(), 0.0))
                   .second;
  }
  dealii::Utilities::MPI::sum(sums, cells.nodes().comm, sums);
  double variation = 0;
  for (const auto &[amount, size] : amounts_and_sizes)
    variation += std::abs(amount - last.amount * size / sums[2]);
  return {sums[0], sums[1], dealii::Utilities::MPI::sum(variation, cells.nodes().comm)};
}

double AdaptiveIntegral::integral_of(
    const std::function<double(const Position &, unsigned int, double)> &f) {
  double sum = 0;
  for (const Piece &piece : pieces) {
    cells.select(piece.cell);
    sample(piece, piece.is_cut ? coarse_rule : fine_rule);
    for (std::size_t q = 0; q < samples.size(); ++q)
      sum += measures[q] * f(points[q], cells.material(), samples[q]);
  }
  return dealii::Utilities::MPI::sum(sum, cells.nodes().comm);
}

void AdaptiveIntegral::fit_weights(const BoxRule &rule, const CellWeights &use) {
  std::vector<double> weights;
  std::vector<double> table;
  std::vector<double> turned;
  for (auto piece = pieces.begin(); piece != pieces.end();) {
    const std::size_t cell = piece->cell;
    cells.select(cell);
    weights.assign(rule[0].points.size() * rule[1].points.size() * rule[2].points.size(), 0);
    for (; piece != pieces.end() && piece->cell == cell; ++piece) {
      sample(*piece, piece->is_cut ? coarse_rule : fine_rule);
      std::transform(samples.begin(), samples.end(), measures.begin(), samples.begin(),
                     std::multiplies<>());
      // One direction at a time, the fastest index becoming the slowest.
      for (unsigned int d = 0; d < cells.n_directions(); ++d, samples.swap(turned)) {
        const std::size_t from = placed[d].points.size();
        const std::size_t to = rule[d].points.size();
        const std::size_t lines = samples.size() / from;
        tabulate_lagrange(rule[d].points, placed[d].points, table);
        turned.assign(lines * to, 0);
        for (std::size_t line = 0; line < lines; ++line)
          for (std::size_t q = 0; q < from; ++q)
            for (std::size_t k = 0; k < to; ++k)
              turned[k * lines + line] += table[q * to + k] * samples[line * from + q];
      }
      std::transform(weights.begin(), weights.end(), samples.begin(), weights.begin(),
                     std::plus<>());
    }
    use(cell, weights);
  }
}

} // namespace bulksurf
