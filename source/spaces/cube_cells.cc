#include <bulksurf/base/limits.h>
#include <bulksurf/base/point_conversion.h>
#include <bulksurf/spaces/cube_cells.h>
#include <bulksurf/spaces/space.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/lac/full_matrix.h>

namespace bulksurf {
namespace {

using Row = std::array<double, limits::hypercube_degree + 1>;

/// The Bernstein polynomials of degree m + n, with m factors taken at a and n at b. For a = b these
/// are their values; otherwise the weights of coefficient n of a polynomial on [a, b].
Row blossom(unsigned int m, double a, unsigned int n, double b) {
  Row row{1};
  for (unsigned int k = 1; k <= m + n; ++k) {
    const double x = k <= m ? a : b;
    for (unsigned int j = k; j > 0; --j)
      row[j] = (1 - x) * row[j] + x * row[j - 1];
    row[0] *= 1 - x;
  }
  return row;
}

/// Applies a table with rows of length n to the fastest index, which becomes the slowest.
template <typename Value>
void turn(const std::vector<double> &table, std::size_t n, const std::vector<Value> &in,
          std::vector<Value> &out) {
  const std::size_t lines = in.size() / n;
  out.resize(lines * (table.size() / n));
  auto next = out.begin();
  for (std::size_t row = 0; row < table.size(); row += n)
    for (std::size_t line = 0; line < lines; ++line) {
      Value sum = table[row] * in[line * n];
      for (std::size_t j = 1; j < n; ++j)
        sum = sum + table[row + j] * in[line * n + j];
      *next++ = sum;
    }
}

} // namespace

LineRule LineRule::gauss(unsigned int n_points) {
  const dealii::QGauss<1> quadrature(n_points);
  LineRule rule{{}, quadrature.get_weights()};
  for (const dealii::Point<1> &point : quadrature.get_points())
    rule.points.push_back(point[0]);
  return rule;
}

template <int dim, int spacedim>
CubeCells::CubeCells(const Space<dim, spacedim> &space)
    : cell_nodes(space), n_cells(space.owned_cells().size()), dimension(dim),
      order(space.element().degree + 1), axial(space.is_axial()), selected(n_cells) {
  append_shapes = [&element = space.element()](Position xi, std::vector<double> &shapes) {
    if (!element.reference_cell().is_hyper_cube())
      xi = {xi[0], (1 - xi[0]) * xi[1], (1 - xi[0]) * (1 - xi[1]) * xi[2]};
    for (unsigned int i = 0; i < element.n_dofs_per_cell(); ++i)
      shapes.push_back(element.shape_value(i, to_point<dim>(xi)));
  };
}

BoxRule CubeCells::tensor_rule(const LineRule &rule) const {
  BoxRule rules;
  for (unsigned int d = 0; d < 3; ++d)
    rules[d] = d < dimension ? rule : LineRule{{0}, {1}};
  return rules;
}

std::vector<double> CubeCells::shapes_at(const BoxRule &rule) const {
  std::vector<double> shapes;
  for (const double z : rule[2].points)
    for (const double y : rule[1].points)
      for (const double x : rule[0].points)
        append_shapes({x, y, z}, shapes);
  return shapes;
}

void CubeCells::find_coefficients() {
  LineRule grid;
  dealii::FullMatrix<double> interpolation(order, order);
  for (unsigned int k = 0; k < order; ++k) {
    const double x = grid.points.emplace_back(static_cast<double>(k) / degree());
    std::copy_n(blossom(degree(), x, 0, x).begin(), order, &interpolation(k, 0));
  }
  interpolation.gauss_jordan();
  const Table table(&interpolation(0, 0), &interpolation(0, 0) + order * order);

  const std::vector<double> shapes = shapes_at(tensor_rule(grid));
  const std::size_t n = positions.size();
  coefficients.resize(shapes.size());
  std::vector<double> column(shapes.size() / n);
  std::vector<double> turned;
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t a = 0; a < column.size(); ++a)
      column[a] = shapes[a * n + i];
    for (unsigned int d = 0; d < dimension; ++d, column.swap(turned))
      turn(table, order, column, turned);
    for (std::size_t a = 0; a < column.size(); ++a)
      coefficients[a * n + i] = column[a];
  }
}

void CubeCells::select(std::size_t cell) {
  if (std::exchange(selected, cell) == cell)
    return;
  selected_material = cell_nodes.material(cell);
  positions.resize(cell_nodes.nodes_per_cell());
  for (std::size_t i = 0; i < positions.size(); ++i)
    positions[i] = cell_nodes.position(cell, i);
  if (coefficients.empty())
    find_coefficients();
  work.clear();
  for (const Position &position : positions)
    work.push_back(position - positions[0]);
  turn(coefficients, positions.size(), work, net);
}

void CubeCells::contract(const std::array<const Table *, 3> &tables,
                         std::vector<Position> &result) {
  turn(*tables[0], order, net, result);
  for (unsigned int d = 1; d < dimension; ++d, result.swap(work))
    turn(*tables[d], order, result, work);
}

CubeCells::Enclosure CubeCells::enclose(const SubBox &box) {
  for (unsigned int d = 0; d < dimension; ++d) {
    values[d].clear();
    for (unsigned int k = 0; k < order; ++k)
      std::copy_n(blossom(degree() - k, box.start[d], k, box.start[d] + box.length[d]).begin(),
                  order, std::back_inserter(values[d]));
  }
  std::vector<Position> &control = tangents[0];
  contract({&values[0], &values[1], &values[2]}, control);

  Enclosure enclosure{{Interval::empty(), Interval::empty(), Interval::empty()}, {}};
  for (const Position &point : control)
    for (unsigned int c = 0; c < 3; ++c)
      enclosure.coordinates[c].include(positions[0][c] + point[c]);
  for (std::size_t d = 0, stride = 1; d < dimension; ++d, stride *= order)
    for (std::size_t slab = 0; slab < control.size(); slab += stride * order)
      for (std::size_t a = slab; a < slab + stride; ++a)
        for (unsigned int c = 0; c < 3; ++c)
          enclosure.spans[d][c] = std::max(
              enclosure.spans[d][c], std::abs(control[a + stride * degree()][c] - control[a][c]));
  return enclosure;
}

void CubeCells::map(const BoxRule &rule, std::vector<Position> &points,
                    std::vector<double> &measures) {
  for (unsigned int d = 0; d < dimension; ++d) {
    values[d].clear();
    slopes[d].clear();
    for (const double x : rule[d].points) {
      const Row lower = blossom(degree() - 1, x, 0, x);
      for (unsigned int j = 0; j < order; ++j) {
        const double left = j > 0 ? lower[j - 1] : 0;
        values[d].push_back((1 - x) * lower[j] + x * left);
        slopes[d].push_back(degree() * (left - lower[j]));
      }
    }
  }
  const std::array<const Table *, 3> plain{&values[0], &values[1], &values[2]};
  contract(plain, points);
  for (unsigned int d = 0; d < dimension; ++d) {
    std::array<const Table *, 3> tables = plain;
    tables[d] = &slopes[d];
    contract(tables, tangents[d]);
  }

  measures.clear();
  for (const double wz : rule[2].weights)
    for (const double wy : rule[1].weights)
      for (const double wx : rule[0].weights) {
        const std::size_t q = measures.size();
        const Position area =
            dimension == 1 ? tangents[0][q] : cross(tangents[0][q], tangents[1][q]);
        const double size = dimension == 3 ? std::abs(dot(area, tangents[2][q])) : norm(area);
        points[q] = points[q] + positions[0];
        measures.push_back(wx * wy * wz * size * (axial ? circumference(points[q]) : 1));
      }
}

template CubeCells::CubeCells(const Space<2> &);
template CubeCells::CubeCells(const Space<3> &);
template CubeCells::CubeCells(const Space<1, 2> &);
template CubeCells::CubeCells(const Space<2, 3> &);

} // namespace bulksurf
