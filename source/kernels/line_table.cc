#include <bulksurf/kernels/line_table.h>

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>

#include <algorithm>
#include <map>

namespace bulksurf {
namespace {

LineTable tabulate(const std::vector<double> &nodes, const std::vector<double> &points,
                   unsigned int derivative) {
  const auto basis = dealii::Polynomials::generate_complete_Lagrange_basis(
      std::vector<dealii::Point<1>>(nodes.begin(), nodes.end()));
  LineTable table{
      static_cast<unsigned int>(points.size()), static_cast<unsigned int>(nodes.size()), {}};
  std::vector<double> derivatives(2);
  for (const double x : points)
    for (const auto &polynomial : basis) {
      polynomial.value(x, derivatives);
      table.entries.push_back(derivatives[derivative]);
    }
  return table;
}

std::vector<double> points_of(const dealii::Quadrature<1> &rule) {
  std::vector<double> points;
  for (const dealii::Point<1> &x : rule.get_points())
    points.push_back(x[0]);
  return points;
}

} // namespace

LineTable LineTable::values(const std::vector<double> &nodes, const std::vector<double> &points) {
  return tabulate(nodes, points, 0);
}

LineTable LineTable::slopes(const std::vector<double> &nodes, const std::vector<double> &points) {
  return tabulate(nodes, points, 1);
}

LineTable LineTable::transposed() const {
  LineTable result{n_columns, n_rows, entries};
  for (unsigned int i = 0; i < n_rows; ++i)
    for (unsigned int j = 0; j < n_columns; ++j)
      result.entries[j * n_rows + i] = entries[i * n_columns + j];
  return result;
}

LineTable LineTable::times(LineTable other) const {
  std::transform(entries.begin(), entries.end(), other.entries.begin(), other.entries.begin(),
                 std::multiplies<>());
  return other;
}

std::vector<double> line_nodes(unsigned int degree) {
  return points_of(dealii::QGaussLobatto<1>(degree + 1));
}

const GaussTables &gauss_tables(unsigned int degree) {
  static std::map<unsigned int, GaussTables> known;
  if (known.count(degree) == 0) {
    const std::vector<double> points = points_of(dealii::QGauss<1>(degree + 1));
    known[degree] = {LineTable::values(line_nodes(degree), points),
                     LineTable::slopes(points, points)};
  }
  return known[degree];
}

} // namespace bulksurf
