#pragma once

#include <bulksurf/stepping/error_scale.h>

namespace bulksurf {

/// A melting front that is thinner than a cell jerks from node to node. Steps that follow each jerk
/// are as many as the nodes, and gain nothing, since the jerks are the mesh's own error. This tells
/// how large they are: by how far each node is from the mean of its neighbours.
class FrontNoise {
public:
  /// The arguments must outlive it.
  FrontNoise(const Dae &dae, const ErrorNorm &error_norm, HeatScale &heat, const Vector &initial,
             bool has_front);

  /// In the values, and in the heat as values. Both are 0 until a front has been seen, at which the
  /// heat is far rougher than the values.
  struct Sizes {
    ErrorNorm::Sizes of_values, of_heat;
  };
  Sizes at(const Vector &u);
  bool has_seen_a_front() const { return has_front; }

private:
  ErrorNorm::Sizes roughness_of(const Vector &v);

  const Dae &dae;
  const ErrorNorm &error_norm;
  HeatScale &heat;
  const Vector &initial;
  bool has_front;
  Vector losses, inverse_diagonal, deviation;
};

} // namespace bulksurf
