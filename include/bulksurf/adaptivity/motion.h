#pragma once

#include <bulksurf/adaptivity/local_errors.h>

namespace bulksurf {

/// The velocity v with which the shapes in a solution travel, from ∂u/∂t + v·∇u = 0 by least
/// squares over runs of neighbouring cells (Lucas and Kanade, 1981). A flat front thus gets its
/// normal velocity, and a hot spot its whole one.
class Motion {
public:
  explicit Motion(const Domain &bulk);

  /// A field on one domain, whose cells count by the squares of their errors against the range.
  void add(const LocalErrors &errors, const Vector &u, const Vector &rate, double range);

  /// Of the owned cells of the bulk. It is 0 where no motion explains the change.
  std::vector<Position> velocities() const;

private:
  /// The normal equations.
  struct Sums {
    dealii::Tensor<2, 3> matrix;
    dealii::Tensor<1, 3> right;
    double change = 0;
  };
  std::size_t run_of(unsigned int cell) const { return (cell + offset) / length; }

  std::size_t n_cells, length, offset;
  std::vector<Sums> runs;
};

} // namespace bulksurf
