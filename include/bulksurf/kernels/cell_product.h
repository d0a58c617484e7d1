#pragma once

#include <bulksurf/kernels/cell_nodes.h>
#include <bulksurf/kernels/cell_weights.h>

namespace bulksurf {

/// How many numbers a symmetric matrix has. They are listed by rows of the lower triangle.
constexpr unsigned int n_symmetric(unsigned int dim) {
  return dim * (dim + 1) / 2;
}
constexpr unsigned int symmetric_index(unsigned int d, unsigned int e) {
  return d < e ? n_symmetric(e) + d : n_symmetric(d) + e;
}

/// The form Σ w u v + ∇u · W ∇v over the cells' Gauss points, of which there are as many as nodes.
/// The gradients are those in the reference cell, so w and W hold all of the geometry.
struct CellForm {
  /// The weights run over the points, and for W then over its entries.
  struct Term {
    double factor;
    const CellWeights *weights;
  };
  std::vector<Term> of_values, of_gradients; ///< Their sums are w and W.

  static constexpr std::size_t most_terms = 3; ///< Of each kind.
};

/// y += A x for the matrix A of the form, from the given batches or else from all.
template <typename Number>
void add_cell_products(const CellNodes &cells, const CellForm &form, NodeValues<const Number> x,
                       NodeValues<Number> y, const std::vector<unsigned int> *batches = nullptr);

} // namespace bulksurf
