#pragma once

#include <bulksurf/multigrid/grid.h>

namespace bulksurf {

/// Copies a vector of any size into the range of a precision, and returns the unit of the copy.
template <typename Number>
double copy_in_units(std::vector<Number> &copy, const Vector &vector);

/// The product with the operator of one field in single precision, for a diagonal of about the size
/// 1/scale. The grid must outlive it.
Operator make_rough_product(const Grid &grid, double scale);

/// The products with a grid's operator, in either precision.
template <typename Number>
class GridOperator {
public:
  /// For `scale` times the operator. The grid must outlive it.
  GridOperator(const Grid &grid, bool with_stand_ins, double scale = 1);

  /// y += A x. `x` must be 0 in the fixed rows, and those of `y` are meaningless.
  void vmult_add(Number *y, const Number *x);

  /// Reads x for the two that follow: its values on the place of a link's column, and of a term.
  void read(const Number *x);
  const Number *argument_of_link(std::size_t link) const { return sites[column_sites[link]].x; }
  const Number *argument_of_term(std::size_t term) const { return sites[term_sites[term]].x; }

private:
  /// A field on a place, which need not be its own.
  struct Site {
    std::size_t offset; ///< Of the field.
    Selection way;
    std::vector<Number> in, out; ///< Unless that is its own place.
    const Number *x = nullptr;
    Number *y = nullptr;
  };

  /// The links of one carrier and one row, which share a product.
  struct Bundle {
    std::size_t carrier, site;
    std::vector<std::size_t> links;
    std::vector<Number> sum; ///< What the carrier multiplies.
  };

  std::size_t site_of(std::size_t field, std::size_t place);
  void add_links(Number *sum, const Bundle &bundle, double factor) const;

  const Grid &grid;
  bool with_stand_ins;
  double scale;
  std::map<std::pair<std::size_t, std::size_t>, std::size_t> site_indices;
  std::vector<Site> sites;
  std::vector<std::size_t> column_sites, term_sites;
  std::vector<Bundle> bundles;
};

} // namespace bulksurf
