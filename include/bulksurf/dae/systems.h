#pragma once

#include <bulksurf/dae/field.h>
#include <bulksurf/parameters/run_parameters.h>
#include <bulksurf/solvers/linear_system.h>

namespace bulksurf {

/// own + Eᵀ surface E on the nodes of a field. Without a surface form, the trace is fixed too.
LinearSystem make_system(const Field &field, const Form &own, const Form &surface,
                         Preconditioning choice);

/// The same matrix of a matrix-free field in single precision, for a system with about its
/// diagonal.
Operator make_rough_product(const Field &field, const Form &own, const Form &surface,
                            const LinearSystem &system);

/// A matrix on the surface of a field: a form, plus the block 22 of a bulk form, plus a multiple of
/// a matrix.
struct SurfaceOperator {
  Form form;
  Form trace_block{};
  const SparseMatrix *matrix = nullptr;
  double matrix_factor = 1;
};

LinearSystem make_surface_system(const Field &field, const SurfaceOperator &sum,
                                 Preconditioning choice);

/// E bulk Eᵀ: the block 22 of a bulk form, on surface vectors. It refers to the field.
Operator make_trace_block(const Field &field, const Form &bulk);

/// The Dirichlet rows of its surface.
Rows fixed_surface_rows(const Field &field);

} // namespace bulksurf
