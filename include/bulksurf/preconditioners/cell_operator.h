#pragma once

#include <bulksurf/forms/coupled_form.h>
#include <bulksurf/preconditioners/level.h>
#include <bulksurf/spaces/cell_batches.h>

namespace bulksurf {

/// A multiple of a matrix-free form on a level's vectors, which it reads and writes in place.
class CellOperator {
public:
  CellOperator(CoupledForm sum, double scale);

  /// y += A x.
  template <typename Number>
  void vmult_add(LevelVector<Number> &y, LevelVector<Number> &x) const;

private:
  CoupledForm form;
  std::shared_ptr<const CellBatches> batches;
  CellNodes faces; ///< The surface's cells, with the bulk's indices.
  CellForm on_cells, on_faces;
};

/// The product with a matrix-free form. `scale` times its entries must be about 1.
Operator in_single_precision(const CoupledForm &form, double scale);

} // namespace bulksurf
