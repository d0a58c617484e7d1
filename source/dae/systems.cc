#include <bulksurf/algebra/amg.h>
#include <bulksurf/dae/systems.h>
#include <bulksurf/solvers/preconditioners.h>
#include <bulksurf/spaces/degree_transfer.h>

#include <algorithm>

namespace bulksurf {
namespace {

Operator product_with(const std::shared_ptr<SparseMatrix> &matrix) {
  return [matrix](Vector &result, const Vector &x) { matrix->vmult(result, x); };
}

/// Jacobi-CG needs about 13 √c iterations for 8 digits, where c is the sum of the diagonal over
/// that of the mass terms' entries. Multigrid pays above a bound on c that depends on its cost.
bool jacobi_wins(Preconditioning choice, const Vector &diagonal, const Forms &forms,
                 const Form &form, double bound) {
  if (choice != Preconditioning::automatic)
    return choice == Preconditioning::jacobi;
  return sum_of(diagonal) <= bound * sum_of(forms.row_sums({form.capacity, 0, form.mass, 0}));
}

constexpr double amg_bound = 6;
constexpr double multigrid_bound = 12;

Operator matrix_free_product(const Field &field, const Form &own, const Form &surface) {
  const Selection trace = field.surface ? field.trace() : Selection();
  return [forms = field.forms, surface_forms = field.surface, own, surface, in = trace,
          out = trace](Vector &result, const Vector &x) mutable {
    forms->vmult(result, own, x);
    if (surface_forms && !surface.is_zero())
      out.update(result, [&](Vector &part) {
        surface_forms->vmult_add(part, surface, in.view(x), nullptr);
      });
  };
}

/// As much of the field, with half its element degree, as a system needs.
Field coarser(const Field &field) {
  const auto &forms = field.forms->coarser();
  return {field.name, forms, field.surface ? field.surface->coarser() : nullptr,
          field.dirichlet_patches, boundary_rows(*forms->domain(), field.dirichlet_patches)};
}

} // namespace

LinearSystem make_system(const Field &field, const Form &own, const Form &surface,
                         Preconditioning choice) {
  LinearSystem system{{},
                      {},
                      field.nodes().zero,
                      field.fixed,
                      field.domain().is_bulk() ? "in the bulk" : "on the surface",
                      "Jacobi"};
  field.forms->add_diagonal_to(system.diagonal, own);
  const auto matrix = field.forms->matrix(own);
  if (field.surface && surface.is_zero())
    system.fixed.insert(system.fixed.end(), field.trace().rows().begin(),
                        field.trace().rows().end());
  else if (field.surface) {
    Vector diagonal = field.surface->nodes().zero;
    field.surface->add_diagonal_to(diagonal, surface);
    field.trace().add(system.diagonal, diagonal);
    if (matrix)
      matrix->add_embedded(*field.surface->matrix(surface), field.trace().indices());
  }
  if (matrix)
    matrix->decouple(marks_at(field.nodes().zero, system.fixed));
  system.matrix = matrix ? product_with(matrix)
                         : masked(matrix_free_product(field, own, surface), system.fixed);

  if (jacobi_wins(choice, system.diagonal, *field.forms, own, matrix ? amg_bound : multigrid_bound))
    system.preconditioner = make_jacobi(system.diagonal);
  else if (matrix) {
    system.method = "AMG";
    system.preconditioner = masked(make_amg(matrix, system.diagonal), system.fixed);
  } else {
    const Field below = coarser(field);
    const DegreeTransfer &transfer = field.domain().degree_transfer();
    const LinearSystem coarse = make_system(below, own, surface, Preconditioning::amg);
    system.method = "p-multigrid over AMG";
    system.preconditioner =
        make_multigrid(system.matrix, system.diagonal, system.fixed,
                       {below.nodes().zero, masked(transfer.restrict, coarse.fixed),
                        coarse.preconditioner, transfer.prolongate});
  }
  return system;
}

LinearSystem make_surface_system(const Field &field, const SurfaceOperator &sum,
                                 Preconditioning choice) {
  const Forms &surface = *field.surface;
  LinearSystem system{
      {}, {}, surface.nodes().zero, fixed_surface_rows(field), "on the surface", "Jacobi"};
  const auto matrix = surface.matrix(sum.form);
  if (sum.matrix != nullptr)
    matrix->add(sum.matrix_factor, *sum.matrix);
  matrix->decouple(marks_at(surface.nodes().zero, system.fixed));
  system.matrix = product_with(matrix);

  if (!sum.trace_block.is_zero()) {
    // The matrix takes the block's diagonal, for the preconditioner; the product adds the rest.
    Vector bulk_diagonal = field.nodes().zero;
    field.forms->add_diagonal_to(bulk_diagonal, sum.trace_block);
    const Vector diagonal = field.trace()(bulk_diagonal);
    matrix->add_to_diagonal(diagonal);
    system.matrix = masked(
        [matrix, diagonal, block = make_trace_block(field, sum.trace_block)](Vector &result,
                                                                             const Vector &x) {
          block(result, x);
          matrix->vmult_add(result, 1, x, nullptr);
          add_scaled(result, -1, diagonal, x);
        },
        system.fixed);
  }

  matrix->add_diagonal_to(system.diagonal, 1);
  if (jacobi_wins(choice, system.diagonal, surface, sum.form, amg_bound))
    system.preconditioner = make_jacobi(system.diagonal);
  else {
    system.method = "AMG";
    system.preconditioner = masked(make_amg(matrix, system.diagonal), system.fixed);
  }
  return system;
}

Operator make_trace_block(const Field &field, const Form &bulk) {
  return [&field, bulk, extended = field.nodes().zero,
          product = field.nodes().zero](Vector &result, const Vector &p) mutable {
    field.trace().insert(extended, p);
    field.forms->vmult(product, bulk, extended, &field.trace().rows());
    field.trace().extract(result, product);
  };
}

Rows fixed_surface_rows(const Field &field) {
  return nonzero_rows(field.trace()(marks_at(field.nodes().zero, field.fixed)));
}

} // namespace bulksurf
