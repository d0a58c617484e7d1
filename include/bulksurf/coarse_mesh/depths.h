#pragma once

#include <bulksurf/base/position.h>

#include <mpi.h>

#include <functional>
#include <vector>

namespace bulksurf {

/// A locally refined mesh: for each of its cells in their global order, how many divisions have
/// made it from a cell of the uniform mesh. A cell's children follow each other, so this tells the
/// whole tree, alike on any number of ranks. An empty list stands for the uniform mesh.
using Depths = std::vector<unsigned char>;

/// Whether a cell with these vertices is to be divided.
using SizeTest = std::function<bool(const std::vector<Position> &)>;

/// A quadrilateral or hexahedron is halved in all directions at once, and a simplex in one.
struct Division {
  unsigned int dim;
  bool simplex;

  unsigned int n_children() const { return simplex ? 2 : 1U << dim; }
  /// How many divisions halve all edges.
  unsigned int per_level() const { return simplex ? dim : 1; }

  /// The position after the descendants of a cell, whose first one stands at `position`. The depth
  /// is negative for an ancestor of the uniform mesh.
  std::size_t skip(const Depths &depths, std::size_t position, int depth) const;
  /// How many cells the uniform mesh has.
  double count_roots(const Depths &depths) const;

  /// The coarsest mesh in which each of these cells, or what takes its place, has the depth that is
  /// wanted for it.
  Depths redivide(const Depths &depths, const Depths &wanted) const;
  /// The coarsest one that is nowhere coarser than either.
  Depths overlay(const Depths &one, const Depths &other) const;
};

/// Those of one rank after the other. Collective.
Depths gather_depths(const Depths &owned, MPI_Comm comm);

} // namespace bulksurf
