#include <bulksurf/base/collective.h>
#include <bulksurf/multigrid/aggregates.h>
#include <bulksurf/multigrid/aggregation.h>

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bulksurf {
namespace {

/// For each place and each field with fixed rows, which nodes of the grid belong to it.
std::vector<Vector> marks_of(const Structure &structure, const Grid &grid) {
  std::vector<Vector> marks;
  const auto mark = [&](std::size_t place, const Vector &values) {
    Selection(grid.places[0], grid.places[place])
        .insert(marks.emplace_back(grid.places[0]) = 0, values);
  };
  for (std::size_t place = 1; place < grid.places.size(); ++place)
    if (Vector ones = grid.places[place]; place != structure.point)
      mark(place, ones = 1);
  for (std::size_t field = 0; field < grid.fixed.size(); ++field)
    if (const std::size_t place = structure.field_places[field];
        dealii::Utilities::MPI::max(grid.fixed[field].size(),
                                    grid.places[0].get_mpi_communicator()) > 0)
      mark(place, marks_at(grid.places[place], grid.fixed[field]));
  return marks;
}

/// Forms the aggregates of one grid, on each rank by itself.
class Aggregator {
public:
  Aggregator(const NodeGraph &graph, const std::vector<Vector> &marks)
      : graph(graph), nodes(graph.positions[0]),
        positions(local_values({graph.positions.begin(), graph.positions.end()})),
        marked(local_values(marks)),
        aggregates(nodes.locally_owned_size(), [&](std::size_t node, auto &partners) {
          append_partners(node, partners);
          return true;
        }) {}

  std::size_t n_aggregates() const { return aggregates.count; }

  /// The global number of each node's aggregate.
  Vector numbers() const {
    const auto before = count_before(nodes.get_mpi_communicator(), aggregates.count);
    Vector result = nodes;
    std::transform(aggregates.of_node.begin(), aggregates.of_node.end(), result.begin(),
                   [&](std::size_t own) { return static_cast<double>(before + own); });
    return result;
  }

  /// One step of Jacobi's method, for the graph Laplacian of the weights, on the aggregates'
  /// indicators.
  RowMatrix smoothed_interpolation(const Vector &coarse) const {
    constexpr double damping = 2.0 / 3;
    const Vector own = numbers();
    const std::vector<double> number = graph.neighbours.columns().local_values(own);
    return {nodes, coarse, [&](std::size_t node, RowMatrix::Row &row) {
              std::vector<Neighbour> near = strong_neighbours_of(node);
              near.erase(
                  std::remove_if(near.begin(), near.end(),
                                 [](const Neighbour &other) { return !other.has_all_marks; }),
                  near.end());
              double total = 0;
              for (const Neighbour &other : near)
                total += other.weight;
              row.emplace_back(own.begin()[node], near.empty() ? 1 : 1 - damping);
              for (const Neighbour &other : near)
                RowMatrix::add_to(row, static_cast<GlobalIndex>(number[other.column]),
                                  damping * other.weight / total);
            }};
  }

private:
  struct Neighbour {
    unsigned int column;
    double weight; ///< The inverse square of its distance.
    bool has_all_marks, is_partner;
  };

  /// Less the far ones, so that thin cells are coarsened across. There even nodes with other marks
  /// are partners, since the smoother cannot move one without the other.
  std::vector<Neighbour> strong_neighbours_of(std::size_t node) const {
    constexpr double strong = 0.2;
    constexpr double thin = 0.03;
    const RowMatrix::View row = graph.neighbours.row(node);
    std::vector<Neighbour> near;
    double largest = 0;
    double largest_alike = 0;
    double least = HUGE_VAL;
    for (const unsigned int *column = row.columns; column != row.columns + row.size; ++column) {
      const auto lacks = [&](std::size_t a, std::size_t b) {
        return std::any_of(marked.begin(), marked.end(),
                           [&](const std::vector<double> &mark) { return mark[a] < mark[b]; });
      };
      if (*column == node)
        continue;
      double square = 1e-100; // a closed surface may have its centre where another has
      for (const std::vector<double> &x : positions)
        square += (x[*column] - x[node]) * (x[*column] - x[node]);
      const bool has_all = !lacks(*column, node);
      const Neighbour &other = near.emplace_back(
          Neighbour{*column, 1 / square, has_all, has_all && !lacks(node, *column)});
      largest = std::max(largest, other.weight);
      largest_alike = std::max(largest_alike, other.is_partner ? other.weight : 0);
      least = std::min(least, other.weight);
    }
    const bool is_thin = (largest_alike > 0 ? largest_alike : least) < thin * largest;
    const double limit = strong * (is_thin ? largest : largest_alike);
    for (Neighbour &other : near)
      other.is_partner = other.is_partner || is_thin;
    near.erase(std::remove_if(near.begin(), near.end(),
                              [&](const Neighbour &other) { return other.weight < limit; }),
               near.end());
    return near;
  }

  /// The nodes of this rank that it may aggregate with, the nearest first.
  void append_partners(std::size_t node, std::vector<std::size_t> &partners) const {
    std::vector<Neighbour> near = strong_neighbours_of(node);
    std::stable_sort(near.begin(), near.end(),
                     [](const Neighbour &a, const Neighbour &b) { return a.weight > b.weight; });
    for (const Neighbour &other : near)
      if (other.is_partner && other.column < nodes.locally_owned_size())
        partners.push_back(other.column);
  }

  std::vector<std::vector<double>> local_values(const std::vector<Vector> &vectors) const {
    std::vector<std::vector<double>> values;
    values.reserve(vectors.size());
    for (const Vector &vector : vectors)
      values.push_back(graph.neighbours.columns().local_values(vector));
    return values;
  }

  const NodeGraph &graph;
  const Vector &nodes;
  std::vector<std::vector<double>> positions, marked; ///< By local column.
  Aggregates aggregates;
};

/// The aggregates' centres, and which of them touch. `indicators` has a column for each.
NodeGraph graph_of_aggregates(const NodeGraph &fine, const RowMatrix &indicators,
                              const Vector &coarse) {
  NodeGraph graph{fine.neighbours.between(indicators), {coarse, coarse, coarse}};
  Vector ones = fine.positions[0];
  Vector sizes = coarse;
  indicators.transpose_vmult(sizes, ones = 1);
  for (unsigned int d = 0; d < 3; ++d) {
    Vector &x = graph.positions[d];
    indicators.transpose_vmult(x, fine.positions[d]);
    std::transform(x.begin(), x.end(), sizes.begin(), x.begin(), std::divides<>());
  }
  return graph;
}

/// The grid that `whole` interpolates from. The fine one gets its prolongations.
Grid grid_below(const Structure &structure, Grid &fine, const RowMatrix &whole,
                const Vector &nodes) {
  Grid coarse{{own_indices(nodes)}, {}, {}};
  fine.prolongations = {whole};
  for (std::size_t place = 1; place < fine.places.size(); ++place) {
    if (place == structure.point) {
      coarse.places.push_back(fine.places[place]);
      fine.prolongations.emplace_back();
      continue;
    }
    const RowMatrix rows = RowMatrix::selecting(fine.places[0], fine.places[place]).times(whole);
    Vector ones = fine.places[place];
    Vector reached = nodes;
    rows.transpose_vmult(reached, ones = 1);
    const Rows members = nonzero_rows(reached);
    Vector indices = make_vector(members.size(), nodes.get_mpi_communicator());
    std::transform(members.begin(), members.end(), indices.begin(),
                   [&](unsigned int row) { return coarse.places[0].begin()[row]; });
    fine.prolongations.emplace_back(rows.times(RowMatrix::selecting(nodes, indices).transposed()));
    coarse.places.push_back(indices);
  }
  inherit_fixed_rows(structure, fine, coarse);

  for (std::size_t m = 0; m < fine.matrices.size(); ++m) {
    const std::size_t place = structure.matrix_places[m];
    const RowMatrix entries =
        std::exchange(fine.matrices[m].entries, {})->between(*fine.prolongations[place]);
    const auto add_products =
        [entries, work = coarse.places[place]](const MatrixProducts &products) mutable {
          for (const auto &[result, factor, x] : products) {
            entries.vmult(work, *x);
            result->add(factor, work);
          }
        };
    coarse.matrices.push_back({add_products, entries.diagonal(coarse.places[place]), entries});
  }
  return coarse;
}

} // namespace

void append_aggregated_grids(const Structure &structure, NodeGraph graph,
                             std::vector<Grid> &grids) {
  constexpr std::size_t few_for_a_rank = 1000;
  constexpr std::size_t too_many_for_a_rank = 10000;
  constexpr std::size_t few_to_eliminate = 150;
  MPI_Comm comm = graph.positions[0].get_mpi_communicator();
  for (bool is_gathered = false, heeds_marks = true;;) {
    Grid &fine = grids.back();
    const std::size_t n_nodes = fine.places[0].size();
    if (is_gathered && n_nodes * structure.field_places.size() <= few_to_eliminate)
      return;
    const Aggregator aggregator(graph,
                                heeds_marks ? marks_of(structure, fine) : std::vector<Vector>());
    const Distribution found(aggregator.n_aggregates(), comm);
    const bool stalls = 10 * found.n_total > 8 * n_nodes;
    if (is_gathered && stalls)
      return;
    // Places that are mixed as finely as the grid must not bring all of it to one rank.
    if (stalls && found.n_total > too_many_for_a_rank && std::exchange(heeds_marks, false))
      continue;
    is_gathered = is_gathered || stalls || found.n_total <= few_for_a_rank;
    const Vector nodes = make_vector(!is_gathered ? spread_enough(found).n_owned
                                                  : (this_rank(comm) == 0 ? found.n_total : 0),
                                     comm);
    Grid coarse = grid_below(structure, fine, aggregator.smoothed_interpolation(nodes), nodes);
    graph = graph_of_aggregates(graph, RowMatrix::selecting(nodes, aggregator.numbers()), nodes);
    grids.push_back(std::move(coarse));
  }
}

} // namespace bulksurf
