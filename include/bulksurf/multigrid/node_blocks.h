#pragma once

#include <bulksurf/multigrid/block_lu.h>
#include <bulksurf/multigrid/grid.h>

namespace bulksurf {

/// The part of an operator that joins the free fields at one node, inverted for every node. However
/// fast a reaction is, it is solved exactly there. The fields at the point have no part in it.
class NodeBlocks {
public:
  /// The grid must outlive it. The fields that are left out count as given, and solve() leaves them
  /// alone.
  explicit NodeBlocks(const Grid &grid, std::vector<bool> is_left_out = {});

  /// For the grid's present factors and links. `bounding` blocks are no less than the operator.
  void renew(bool bounding);

  /// On this rank; see BlockLu.
  double least_pivot_share() const { return least_share; }

  /// Turns the right-hand side into the solution, which is 0 where a field is not free.
  void solve(double *x);

private:
  static constexpr std::size_t width = 32; ///< So many nodes are eliminated side by side.

  /// This rank's nodes that are in the same places, and have the same free fields.
  struct Kind {
    std::vector<Rows> rows;          ///< For each place, the nodes' rows among its gathered values.
    std::vector<std::size_t> fields; ///< In ascending order.
    BlockLu pattern;
    std::vector<double> entries; ///< For one batch of nodes after the other.

    std::size_t size() const { return rows[0].size(); }
    std::optional<std::size_t> position_of(std::size_t field) const;
  };

  /// See Grid::NodalShare.
  void add(std::size_t place, std::size_t row, std::size_t column, double factor,
           const Vector &values, const Vector *weights);
  Kind make_kind(const Rows &nodes, const std::vector<bool> &is_in_place,
                 const std::vector<bool> &is_free, const std::vector<Rows> &nodes_of_place) const;

  const Structure &structure;
  const Grid &grid;
  /// For each place: takes its values to the ranks that own their nodes, in the order of those.
  std::vector<Selection> gather;
  std::vector<Kind> kinds;
  double least_share = 1;
  std::vector<Vector> gathered; ///< For the fields whose place needs that.
};

} // namespace bulksurf
