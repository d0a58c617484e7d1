#pragma once

#include <bulksurf/multigrid/node_blocks.h>

namespace bulksurf {

/// A mass matrix, with the diagonals that stand for it.
struct Carrier {
  AddProducts add_products;
  Vector bound;  ///< For the smoother: no less than the matrix.
  Vector lumped; ///< For coarser grids: of the same sum, and with no change of sign.
};

/// The operator of a Structure on one grid. On all but the finest the carriers are lumped into the
/// links' values.
class GridOperator {
public:
  /// The arguments must outlive it. `carriers` is null on a coarse grid.
  GridOperator(const Structure &structure, const Grid &grid, const std::vector<Carrier> *carriers);

  /// The nodal values of each link, on the place of its carrier.
  std::vector<Vector> &links() { return link_values; }
  Parts zero() const;

  /// `x` must be 0 in the fixed rows, and so will the result be.
  void vmult(Parts &result, const Parts &x);

  /// Calls work(link, values) with the values of each link's column on its place.
  void for_each_link(const Parts &x, const std::function<void(std::size_t, const Vector &)> &work);

  /// Makes node_blocks() follow the links.
  void renew_blocks();
  /// They are no less than the operator.
  NodeBlocks &node_blocks() { return blocks; }

private:
  /// A field on a place, which need not be its own.
  struct Site {
    std::size_t field;
    Selection in, out;
    const Vector *values = nullptr;
  };
  /// The links of one carrier and one row, which share a product.
  struct Bundle {
    std::size_t carrier, site;
    std::vector<std::size_t> links;
    Vector sum; ///< On the finest grid: what the carrier multiplies.
  };

  std::size_t site_of(std::size_t field, std::size_t place);
  void read(const Parts &x);

  const Structure &structure;
  const Grid &grid;
  const std::vector<Carrier> *carriers;
  std::vector<Vector> link_values, matrix_bounds;
  std::map<std::pair<std::size_t, std::size_t>, std::size_t> site_indices;
  std::vector<Site> sites;
  std::vector<std::size_t> column_sites, diffusion_sites;
  std::vector<Bundle> bundles;
  NodeBlocks blocks;
};

} // namespace bulksurf
