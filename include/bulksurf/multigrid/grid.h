#pragma once

#include <bulksurf/algebra/row_matrix.h>
#include <bulksurf/algebra/selection.h>

#include <optional>

namespace bulksurf {

/// One vector for each field.
using Parts = std::vector<Vector>;

/// A matrix, as far as the multigrid needs it.
using AddProducts = std::function<void(const MatrixProducts &)>;

/// The pattern of an operator on several fields, which is the same on all grids. Row k is
///     Σ factor K xₖ  +  Σ C diag(d) xₗ,
/// with a sum over its diffusions, each of a shared matrix K, and over its links, each of a mass
/// matrix C, the carrier, and nodal values d.
///
/// Every field, matrix and carrier has a place, which is a set of the grid's nodes. Place 0 has
/// them all. The point is apart: its one value holds at every node.
struct Structure {
  struct Diffusion {
    std::size_t field, matrix;
    double factor;
  };
  struct Link {
    std::size_t carrier, row, column;
  };

  std::vector<std::size_t> field_places, matrix_places, carrier_places;
  std::optional<std::size_t> point;
  std::vector<Diffusion> diffusions;
  std::vector<Link> links;

  bool is_at_point(std::size_t field) const { return field_places[field] == point; }
};

/// The nodes of one level, and the matrices K on them.
struct Grid {
  struct Matrix {
    AddProducts add_products;
    Vector diagonal;
    std::optional<RowMatrix> entries{};
  };

  std::vector<Vector> places; ///< For each, the indices of its nodes in place 0.
  std::vector<Rows> fixed;    ///< For each field.
  std::vector<Matrix> matrices;
  /// For each place but the point, the interpolation from the next coarser grid.
  std::vector<std::optional<RowMatrix>> prolongations{};
};

/// Gives each node of a place the value of a field there.
Selection way_to_place(const Structure &structure, const Grid &grid, std::size_t field,
                       std::size_t place);

/// Fixes the coarse nodes that would move a fixed fine one.
void inherit_fixed_rows(const Structure &structure, const Grid &fine, Grid &coarse);

/// A multiple of |diagonal| that is no less than the symmetric matrix, and not much more.
Vector bounding_diagonal(const AddProducts &matrix, Vector diagonal);

} // namespace bulksurf
