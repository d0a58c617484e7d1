#pragma once

#include <bulksurf/algebra/sparse_matrix.h>

namespace bulksurf {

/// All that is asked of Trilinos, without any of its types. One file implements it with Epetra, ML
/// and Amesos, and it is the only one that another set of packages would replace.
namespace trilinos {

/// From this rank's rows in compressed form, with the local columns of the halo.
std::shared_ptr<const Graph> make_graph(const Distribution &rows, const Halo &columns,
                                        const std::vector<int> &starts,
                                        const std::vector<int> &indices);
std::shared_ptr<Matrix> make_matrix(const Graph &graph);

/// This rank's arrays, row after row.
const int *columns_of(const Graph &graph);
double *values_of(Matrix &matrix);

} // namespace trilinos

/// The AMG's aggregates on the graph of a matrix: a column for each, which is 1 at its nodes. A
/// node without neighbours is in none.
SparseMatrix aggregate(const SparseMatrix &couplings);

/// One cycle of the AMG. The rows come in groups of `n_equations`, which are the fields at a node.
Operator make_amg(const SparseMatrix &matrix, unsigned int n_equations, bool is_symmetric);

/// Solves by elimination, for one matrix after the other of a sparsity whose rows are all on rank
/// 0. The pivots are taken from the diagonal, so that a field which nothing feeds stays exactly 0,
/// whatever the size of the others.
class DirectSolver {
public:
  explicit DirectSolver(const Sparsity &sparsity);

  void factorize(const SparseMatrix &matrix);

  /// The solution is not finite if the matrix is singular.
  void solve(Vector &x, const Vector &b);

private:
  struct Factors;
  std::shared_ptr<Factors> factors; ///< Null on the other ranks.
};

} // namespace bulksurf
