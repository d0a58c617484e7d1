#pragma once

#include <bulksurf/spaces/unknowns.h>

namespace bulksurf {

/// The way between a space's unknowns and the nodes of this rank's cells. Every operator, load,
/// norm and transfer goes through it, and so needs to know nothing of ranks or constraints.
///
/// A hanging node is a sum of unknowns, and nodes that periodic sides link are one unknown.
/// Dirichlet values fix the unknowns_behind() their nodes; those stay in the vectors, since each
/// field has its own, and their residual is a flow.
///
/// Local indices count the owned unknowns, then those of other ranks, and then the sums.
class Constraints {
public:
  /// It refers to the table.
  Constraints(const NodeTable &table, const Unknowns &unknowns);

  const Halo &halo() const { return *around; }
  std::size_t n_owned() const { return around->n_owned(); }
  std::size_t size() const { return around->size() + starts.size() - 1; }

  /// Of a node of an owned cell.
  unsigned int index_of(unsigned int cell, unsigned int node) const {
    AssertIndexRange(cell, table.owned_cells().size());
    return indices[table.local_nodes(cell)[node]];
  }

  /// Calls work(unknown, weight) for the terms of the value at a local index.
  template <typename Work>
  void for_each_share(unsigned int index, const Work &work) const {
    AssertIndexRange(index, size());
    if (index < around->size())
      return work(index, 1.0);
    for (std::size_t sum = index - around->size(), k = starts[sum]; k < starts[sum + 1]; ++k)
      work(shares[k].first, shares[k].second);
  }

  /// Sets the values at the local indices after the owned ones. Collective, like all that follows.
  template <typename Number>
  void distribute(const Number *owned, Number *others) const;

  /// What a sum's weights count as. Their squares suit a diagonal, which then stays positive.
  enum class Weights { plain, sizes, squares };

  /// The transpose of that, added to the owned values. It zeroes the others.
  template <typename Number>
  void condense(Number *owned, Number *others, Weights kind = Weights::plain) const;

  /// The same two with one array for all local indices. result += factor Cᵀ sums.
  std::vector<double> local_values(const Vector &x) const;
  void add_to(double *result, double factor, std::vector<double> &sums,
              Weights kind = Weights::plain) const;

  /// From marks for all local indices, which are not negative: for each owned unknown, the largest
  /// mark of those that depend on it.
  Vector unknowns_behind(std::vector<double> marks) const;

private:
  void take_rows(const SparseMatrix &matrix, const Rows &nodes);

  const NodeTable &table;
  std::optional<Halo> around;
  Rows indices; ///< For the table's local nodes.
  std::vector<std::size_t> starts{0};
  std::vector<std::pair<unsigned int, double>> shares;
};

} // namespace bulksurf
