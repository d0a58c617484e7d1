#pragma once

#include <bulksurf/algebra/sparse_matrix.h>

#include <memory>

namespace bulksurf {

/// The interpolation P to one set of nodes from the next coarser, on this rank's entries.
class Interpolation {
public:
  virtual ~Interpolation() = default;

  /// fine += P coarse.
  virtual void add_prolongation(float *fine, const float *coarse) const = 0;
  virtual void add_prolongation(double *fine, const double *coarse) const = 0;

  /// coarse = Pᵀ fine.
  virtual void restrict(float *coarse, const float *fine) const = 0;
  virtual void restrict(double *coarse, const double *fine) const = 0;

  /// The same with the sizes of P's entries, scaled so that each row adds up to 1. It keeps a sum,
  /// and never turns a decay into growth.
  virtual void lump(Vector &coarse, const Vector &fine) const = 0;
};

std::shared_ptr<const Interpolation> make_interpolation(const SparseMatrix &p);

} // namespace bulksurf
