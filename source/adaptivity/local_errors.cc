#include <bulksurf/adaptivity/local_errors.h>
#include <bulksurf/spaces/space.h>

#include <numeric>

namespace bulksurf {

LocalErrors::LocalErrors(const Forms &forms) : where(*forms.domain()) {
  CubeCells cubes = where.cells();
  const unsigned int dim = cubes.n_directions();
  const unsigned int n_vertices = where.outline().simplex ? dim + 1 : 1U << dim;
  const BoxRule rule = cubes.tensor_rule(LineRule::gauss(1));
  PointFunction diffusivity({forms.coefficients().diffusivity().expression});
  std::vector<Position> middle;
  std::vector<double> volume;
  for (std::size_t cell = 0; cell < cubes.size(); ++cell) {
    cubes.select(cell);
    cubes.map(rule, middle, volume);
    const std::vector<Position> &nodes = cubes.node_positions();
    Position centre{};
    Interval distances = Interval::empty();
    for (unsigned int i = 0; i < n_vertices; ++i) {
      centre = centre + (1.0 / n_vertices) * nodes[i];
      for (unsigned int j = 0; j < i; ++j)
        distances.include(norm(nodes[i] - nodes[j]));
    }
    const double value = std::abs(*diffusivity(centre, cubes.material()));
    const double kappa = std::isfinite(value) ? value : 0;
    list.push_back({centre, distances.high, volume[0], kappa,
                    kappa * volume[0] / (distances.low * distances.high)});
  }
  if (cubes.degree() == 1)
    points.emplace(where);
  else
    tabulate_surplus();
}

/// The identity, less the interpolation of the next lower degree.
void LocalErrors::tabulate_surplus() {
  where.with_space([&](const auto &space) {
    const auto &own = space.element();
    const auto &lower = space.element_of(where.outline().simplex, own.degree - 1);
    const unsigned int n = own.n_dofs_per_cell();
    dealii::FullMatrix<double> down(lower.n_dofs_per_cell(), n), up(n, down.m()), both(n, n);
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int k = 0; k < down.m(); ++k) {
        down(k, i) = own.shape_value(i, lower.unit_support_point(k));
        up(i, k) = lower.shape_value(k, own.unit_support_point(i));
      }
    up.mmult(both, down);
    for (unsigned int i = 0; i < n; ++i) {
      SparseMatrix::Row row;
      for (unsigned int j = 0; j < n; ++j)
        if (const double entry = (i == j ? 1 : 0) - both(i, j); std::abs(entry) > 1e-12)
          row.emplace_back(j, entry);
      if (!row.empty())
        surplus.push_back(std::move(row));
    }
  });
}

void LocalErrors::measure(const Vector &u) {
  const Constraints &constraints = where.constraints();
  const std::vector<double> local = constraints.local_values(u);
  const unsigned int degree = where.cells().degree();
  std::vector<double> values(where.table().nodes_per_cell());
  for (unsigned int cell = 0; cell < list.size(); ++cell) {
    for (unsigned int i = 0; i < values.size(); ++i)
      values[i] = local[constraints.index_of(cell, i)];
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    list[cell].values = {*low, *high};
    double largest = 0;
    list[cell].between_nodes = {};
    for (const SparseMatrix::Row &row : surplus) {
      double sum = 0;
      for (const auto &[node, weight] : row)
        sum += weight * (values[node] - *low);
      largest = std::max(largest, std::abs(sum));
      // At degree 2, such a row has the ends of an edge and then its middle.
      if (row.size() == 3 &&
          std::abs(values[row[0].first] - values[row[1].first]) < 3 * std::abs(sum))
        list[cell].between_nodes.include(sum / 4);
    }
    const double decay = largest > 0 ? largest / (*high - *low) : 0;
    list[cell].error = largest * (degree > 2 ? std::pow(decay, 1.0 / (degree - 1)) : decay);
  }
  if (points)
    measure_by_recovery(u);
}

void LocalErrors::measure_by_recovery(const Vector &u) {
  const Constraints &constraints = where.constraints();
  const std::size_t n_vertices = where.table().nodes_per_cell();
  std::vector<CellQuadrature::Sample> samples;
  points->sample(u, samples);
  std::vector<Position> gradients(list.size());
  for (std::size_t point = 0; point < samples.size(); ++point) {
    Position &mean = gradients[points->cell_of(point)];
    mean = mean + points->share_of_cell() * points->in_space(point, samples[point].gradient);
  }

  const auto at_vertices = [&](const auto &of_cell) {
    std::vector<double> sums(constraints.size());
    for (unsigned int cell = 0; cell < list.size(); ++cell)
      for (unsigned int v = 0; v < n_vertices; ++v)
        sums[constraints.index_of(cell, v)] += of_cell(cell);
    Vector all = where.nodes().zero;
    constraints.add_to(all.begin(), 1, sums);
    return constraints.local_values(all);
  };
  const std::vector<double> counts = at_vertices([](unsigned int) { return 1.0; });
  std::vector<double> products(list.size());
  for (unsigned int d = 0; d < where.outline().dim; ++d) {
    const auto slope = [&](unsigned int cell) { return gradients[cell][d]; };
    const auto weight = [&](unsigned int cell) { return list[cell].diffusivity + 1e-100; };
    const auto flux = [&](unsigned int cell) { return weight(cell) * slope(cell); };
    const std::vector<double> slopes = at_vertices(slope);
    const std::vector<double> fluxes = at_vertices(flux);
    for (unsigned int cell = 0; cell < list.size(); ++cell)
      for (unsigned int v = 0; v < n_vertices; ++v) {
        const unsigned int node = constraints.index_of(cell, v);
        products[cell] += (slope(cell) - slopes[node] / counts[node]) *
                          (slope(cell) - fluxes[node] / counts[node] / weight(cell));
      }
  }
  // A parabola lies h/4 times that difference of slopes above its chord.
  for (unsigned int cell = 0; cell < list.size(); ++cell)
    list[cell].error = list[cell].diameter / 4 *
                       std::sqrt(std::abs(products[cell]) / static_cast<double>(n_vertices));
}

} // namespace bulksurf
