#pragma once

#include <bulksurf/algebra/sparse_matrix.h>

namespace bulksurf {

/// A B and Pᵀ A P. Collective.
SparseMatrix product_of(const SparseMatrix &a, const SparseMatrix &b);
SparseMatrix galerkin_product(const MatrixRows &a, const SparseMatrix &p);

/// The rows of P with these indices, less the columns that they do not reach, and the indices of
/// the columns that are left. Those keep their order and their ranks.
std::pair<SparseMatrix, Vector> restricted_to(const SparseMatrix &p, const Vector &rows);

} // namespace bulksurf
