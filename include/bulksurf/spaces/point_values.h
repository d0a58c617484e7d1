#pragma once

#include <bulksurf/spaces/domain.h>

namespace bulksurf {

/// Evaluates functions of a space at fixed points, the same on all ranks.
class PointValues {
public:
  /// A point outside the mesh takes the value at about the nearest point of it.
  PointValues(const Domain &domain, const std::vector<Position> &points);

  std::vector<double> operator()(const Vector &function) const;

  /// How far each point lies outside the mesh, in diameters of the nearest cell before any local
  /// refinement; infinite if the mesh has no cells.
  const std::vector<double> &gaps() const { return relative_gaps; }
  /// The same as lengths.
  const std::vector<double> &distances() const { return lengths; }

private:
  template <int dim, int spacedim>
  PointValues(const Space<dim, spacedim> &space, const Domain &domain,
              const std::vector<Position> &points);

  struct Weight {
    std::size_t point;
    unsigned int row;
    double value;
  };

  MPI_Comm comm;
  std::vector<Weight> weights;
  std::vector<double> relative_gaps, lengths;
};

/// Points and weights of a quasi-Monte Carlo quadrature, the same on all ranks and any number of
/// them. A space without cells has none.
struct Samples {
  std::vector<Position> points;
  std::vector<double> weights;
};

Samples draw_samples(const Domain &domain, unsigned int count);

} // namespace bulksurf
