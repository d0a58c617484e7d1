#pragma once

#include <bulksurf/expressions/intervals.h>
#include <bulksurf/spaces/node_table.h>

namespace bulksurf {

template <int dim, int spacedim>
class Space;

/// A box in the unit cube. Directions that the cells do not have keep their whole length.
struct SubBox {
  std::array<double, 3> start{0, 0, 0};
  std::array<double, 3> length{1, 1, 1};
};

/// A quadrature on the unit interval.
struct LineRule {
  std::vector<double> points, weights;
  static LineRule gauss(unsigned int n_points);
};

/// One for each direction. Values at their tensor points are listed with the first running fastest.
using BoxRule = std::array<LineRule, 3>;

/// The owned cells of a space, each as a polynomial image of the unit cube, so that one code
/// subdivides all kinds. A simplex is a collapsed cube.
///
/// The map is held in Bernstein's basis, whose coefficients enclose the image of any box.
class CubeCells {
public:
  template <int dim, int spacedim>
  explicit CubeCells(const Space<dim, spacedim> &space);

  const NodeTable &table() const { return cell_nodes; }
  const Nodes &nodes() const { return cell_nodes.nodes(); }
  std::size_t size() const { return n_cells; }
  unsigned int n_directions() const { return dimension; }
  unsigned int degree() const { return order - 1; }

  /// The same rule in all the cells' directions.
  BoxRule tensor_rule(const LineRule &rule) const;

  /// The values of all shape functions, for one tensor point after the other.
  std::vector<double> shapes_at(const BoxRule &rule) const;

  /// Chooses the cell for all that follows.
  void select(std::size_t cell);
  unsigned int material() const { return selected_material; }
  const std::vector<Position> &node_positions() const { return positions; }

  struct Enclosure {
    std::array<Interval, 3> coordinates;
    std::array<Position, 3> spans; ///< How far each direction of the box goes in x, y and z.
  };
  Enclosure enclose(const SubBox &box);

  /// The images of the rule's points, and their shares of the volume or the area.
  void map(const BoxRule &rule, std::vector<Position> &points, std::vector<double> &measures);

private:
  using Table = std::vector<double>; ///< Rows of `order` entries.

  void find_coefficients();
  void contract(const std::array<const Table *, 3> &tables, std::vector<Position> &result);

  const NodeTable &cell_nodes;
  std::size_t n_cells;
  unsigned int dimension;
  unsigned int order;
  bool axial;
  std::function<void(Position, std::vector<double> &)> append_shapes;

  /// Of all shape functions, for one Bernstein polynomial after the other.
  std::vector<double> coefficients;

  std::size_t selected;
  unsigned int selected_material = 0;
  std::vector<Position> positions;
  std::vector<Position>
      net; ///< Relative to the first node, so that a flat cell stays exactly flat.
  std::vector<Position> work;
  std::array<Table, 3> values, slopes;
  std::array<std::vector<Position>, 3> tangents;
};

} // namespace bulksurf
