#pragma once

#include <bulksurf/dae/level.h>
#include <bulksurf/parameters/run_parameters.h>

#include <string>

namespace bulksurf {

/// A symmetric positive definite system with its preconditioner. Its unknowns are a vector's rows
/// other than `fixed`; both operators expect zeros in those, and return zeros there.
struct LinearSystem {
  Operator matrix;
  Operator preconditioner;
  Vector diagonal;
  Rows fixed;
  bool on_surface = false;
  std::string method; ///< For the log.
};

/// The block 11 of a bulk form: the trace is fixed.
LinearSystem make_interior_system(const Level &level, const Form &bulk, Preconditioning choice);

/// bulk + Eᵀ surface E, on all unknowns.
LinearSystem make_coupled_system(const Level &level, const Form &bulk, const Form &surface,
                                 Preconditioning choice);

/// A matrix on the surface: a form, plus the block 22 of a bulk form, plus a multiple of a matrix.
struct SurfaceOperator {
  Form form;
  Form trace_block{};
  const SparseMatrix *term = nullptr;
  double term_factor = 1;
};

LinearSystem make_surface_system(const Level &level, const SurfaceOperator &parts,
                                 Preconditioning choice);

/// E bulk Eᵀ: the block 22 of a bulk form, on surface vectors.
Operator trace_block(const Level &level, const Form &bulk);

/// The Dirichlet rows of the surface.
Rows fixed_surface_rows(const Level &level);

} // namespace bulksurf
