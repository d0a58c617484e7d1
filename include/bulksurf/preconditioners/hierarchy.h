#pragma once

#include <bulksurf/forms/coupled_form.h>
#include <bulksurf/solvers/linear_system.h>

namespace bulksurf {

enum class Precision { single, full };

/// The multigrid for one field. Its levels halve the element degree down to 1, then undo the
/// refinements of quadrilaterals and hexahedra, and then aggregate, until elimination is cheap.
///
/// `matrix` is that of the form with the fixed rows decoupled, or null for a matrix-free one. It
/// may have further terms.
Preconditioner make_multigrid(const CoupledForm &form, std::shared_ptr<const SparseMatrix> matrix,
                              const Vector &diagonal, const Rows &fixed, Precision precision);

} // namespace bulksurf
