#include <bulksurf/algebra/amg.h>
#include <bulksurf/dae/systems.h>
#include <bulksurf/solvers/preconditioners.h>

#include <algorithm>

namespace bulksurf {
namespace {

Vector marks_at(const Nodes &nodes, const Rows &rows) {
  Vector marks = nodes.zero;
  for (const unsigned int row : rows)
    marks.begin()[row] = 1;
  return marks;
}

Operator product_with(const std::shared_ptr<SparseMatrix> &matrix) {
  return [matrix](Vector &result, const Vector &x) { matrix->vmult(result, x); };
}

/// Jacobi-CG needs about 13 √c iterations for 8 digits, where c is the sum of the diagonal over
/// that of the mass terms' entries. Multigrid pays above a bound on c that depends on its cost.
bool jacobi_wins(Preconditioning choice, const Vector &diagonal, const Forms &forms,
                 const Form &form, double bound) {
  if (choice != Preconditioning::automatic)
    return choice == Preconditioning::jacobi;
  Vector ones = diagonal;
  Vector mass = diagonal;
  ones = 1;
  forms.vmult(mass, {form.capacity, 0, form.mass, 0}, ones);
  return diagonal * ones <= bound * (mass * ones);
}

constexpr double amg_bound = 6;
constexpr double multigrid_bound = 12;

Operator matrix_free_product(const Level &level, const Form &bulk, const Form &surface) {
  return [&level, bulk, surface, p = level.surface_nodes.zero,
          load = level.surface_nodes.zero](Vector &result, const Vector &x) mutable {
    level.bulk->vmult(result, bulk, x);
    if (!surface.is_zero()) {
      level.trace.extract(p, x);
      level.surface->vmult(load, surface, p);
      level.trace.add(result, load);
    }
  };
}

/// Without a surface form, the trace is fixed.
LinearSystem make_bulk_system(const Level &level, const Form &bulk, const Form &surface,
                              Preconditioning choice) {
  LinearSystem system{{}, {}, level.bulk_nodes.zero, level.dirichlet_rows, false, "Jacobi"};
  level.bulk->add_diagonal_to(system.diagonal, bulk);
  const auto matrix = level.bulk->matrix(bulk);
  if (surface.is_zero())
    system.fixed.insert(system.fixed.end(), level.trace.rows().begin(), level.trace.rows().end());
  else {
    Vector diagonal = level.surface_nodes.zero;
    level.surface->add_diagonal_to(diagonal, surface);
    level.trace.add(system.diagonal, diagonal);
    if (matrix)
      matrix->add_embedded(*level.surface->matrix(surface), level.trace.indices());
  }
  if (matrix)
    matrix->decouple(marks_at(level.bulk_nodes, system.fixed));
  system.matrix = matrix ? product_with(matrix)
                         : masked(matrix_free_product(level, bulk, surface), system.fixed);

  if (jacobi_wins(choice, system.diagonal, *level.bulk, bulk, matrix ? amg_bound : multigrid_bound))
    system.preconditioner = make_jacobi(system.diagonal);
  else if (matrix) {
    system.method = "AMG";
    system.preconditioner = masked(make_amg(matrix, system.diagonal), system.fixed);
  } else {
    const CoarserLevel &coarser = level.coarser();
    const LinearSystem coarse =
        make_bulk_system(coarser.level, bulk, surface, Preconditioning::amg);
    system.method = "p-multigrid over AMG";
    system.preconditioner =
        make_multigrid(system.matrix, system.diagonal, system.fixed,
                       {coarser.level.bulk_nodes.zero, masked(coarser.restrict, coarse.fixed),
                        coarse.preconditioner, coarser.prolongate});
  }
  return system;
}

} // namespace

LinearSystem make_interior_system(const Level &level, const Form &bulk, Preconditioning choice) {
  return make_bulk_system(level, bulk, {}, choice);
}

LinearSystem make_coupled_system(const Level &level, const Form &bulk, const Form &surface,
                                 Preconditioning choice) {
  return make_bulk_system(level, bulk, surface, choice);
}

LinearSystem make_surface_system(const Level &level, const SurfaceOperator &parts,
                                 Preconditioning choice) {
  LinearSystem system{{}, {}, level.surface_nodes.zero, fixed_surface_rows(level), true, "Jacobi"};
  const auto matrix = level.surface->matrix(parts.form);
  if (parts.term != nullptr)
    matrix->add(parts.term_factor, *parts.term);
  matrix->decouple(marks_at(level.surface_nodes, system.fixed));
  system.matrix = product_with(matrix);

  if (!parts.trace_block.is_zero()) {
    // The matrix takes the block's diagonal, for the preconditioner; the product adds the rest.
    Vector bulk_diagonal = level.bulk_nodes.zero;
    Vector diagonal = level.surface_nodes.zero;
    level.bulk->add_diagonal_to(bulk_diagonal, parts.trace_block);
    level.trace.extract(diagonal, bulk_diagonal);
    matrix->add_to_diagonal(diagonal);
    system.matrix = masked(
        [matrix, diagonal, scaled = diagonal,
         block = trace_block(level, parts.trace_block)](Vector &result, const Vector &x) mutable {
          block(result, x);
          matrix->vmult_add(result, 1, x, nullptr);
          (scaled = x).scale(diagonal);
          result -= scaled;
        },
        system.fixed);
  }
  matrix->add_diagonal_to(system.diagonal, 1);

  if (jacobi_wins(choice, system.diagonal, *level.surface, parts.form, amg_bound))
    system.preconditioner = make_jacobi(system.diagonal);
  else {
    system.method = "AMG";
    system.preconditioner = masked(make_amg(matrix, system.diagonal), system.fixed);
  }
  return system;
}

Operator trace_block(const Level &level, const Form &bulk) {
  return [&level, bulk, extended = level.bulk_nodes.zero,
          product = level.bulk_nodes.zero](Vector &result, const Vector &p) mutable {
    level.trace.insert(extended, p);
    level.bulk->vmult(product, bulk, extended, &level.trace.rows());
    level.trace.extract(result, product);
  };
}

Rows fixed_surface_rows(const Level &level) {
  Vector marks = level.surface_nodes.zero;
  level.trace.extract(marks, marks_at(level.bulk_nodes, level.dirichlet_rows));
  return nonzero_rows(marks);
}

} // namespace bulksurf
