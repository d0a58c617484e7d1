#pragma once

#include <bulksurf/algebra/selection.h>
#include <bulksurf/spaces/node_table.h>

namespace bulksurf {

/// The unknowns of a space, and its trace map. They are the nodes, less those that hang and all but
/// one of those that periodic sides link. Vectors have no entries for the others.
///
/// A part of the bulk has those unknowns of the bulk on which its nodes depend, so its trace map is
/// always a selection. Like that of the nodes, their order is the same on any number of ranks.
class Unknowns {
public:
  /// Of the whole bulk. The matrix gives all its nodes their values from some of them.
  Unknowns(const NodeTable &table, const std::optional<SparseMatrix> &dependence);

  /// Of a part, whose nodes have these indices among the nodes of the whole.
  Unknowns(const NodeTable &table, const Unknowns &whole, const Vector &twins);

  const Nodes &nodes() const { return free ? *free : all; }

  /// Picks them from those of the whole.
  const Selection &trace() const { return from_whole; }

  /// The matrix that gives the nodes their values, unless each is an unknown.
  const std::optional<SparseMatrix> &to_nodes() const { return matrix; }

private:
  Vector take(const SparseMatrix &dependence, const Vector &rows, const Nodes &columns);

  const Nodes &all;
  std::optional<Nodes> free;
  std::optional<SparseMatrix> matrix;
  Selection from_whole;
};

/// The matrix that gives each node of the bulk its value from those that neither hang nor are
/// periodic images of an earlier one; nothing if that holds for all. Collective.
std::optional<SparseMatrix> find_dependence(const NodeTable &table,
                                            const std::vector<PatchFace> &faces,
                                            const std::vector<PeriodicLink> &links);

} // namespace bulksurf
