#pragma once

#include <bulksurf/forms/forms.h>

namespace bulksurf {

/// own + Eᵀ surface E on the nodes of some forms, where E takes the trace on a part of their
/// boundary.
struct CoupledForm {
  std::shared_ptr<const Forms> forms;
  Form own;
  std::shared_ptr<const Forms> surface_forms{}; ///< Null if there is no such term.
  Form surface{};

  Vector diagonal() const;
  std::shared_ptr<SparseMatrix> matrix() const;
  Operator matrix_free_product() const;
  /// With half the element degree.
  CoupledForm coarser() const;
};

} // namespace bulksurf
