#pragma once

#include <vector>

namespace bulksurf {

/// A small matrix that acts along one direction of a cell.
struct LineTable {
  unsigned int n_rows = 0, n_columns = 0;
  std::vector<double> entries; ///< Row after row.

  /// The Lagrange polynomials of these nodes, with a row for each point.
  static LineTable values(const std::vector<double> &nodes, const std::vector<double> &points);
  static LineTable slopes(const std::vector<double> &nodes, const std::vector<double> &points);

  LineTable transposed() const;
  /// Entry by entry.
  LineTable times(LineTable other) const;
};

/// The nodes of the elements of this degree on the unit interval, which are Gauss-Lobatto points.
std::vector<double> line_nodes(unsigned int degree);

/// For as many Gauss points as nodes: from the nodes to the points, and the derivative from the
/// points to themselves.
struct GaussTables {
  LineTable values, slopes;
};
const GaussTables &gauss_tables(unsigned int degree);

} // namespace bulksurf
