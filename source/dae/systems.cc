#include <bulksurf/dae/systems.h>
#include <bulksurf/preconditioners/cell_operator.h>
#include <bulksurf/preconditioners/hierarchy.h>

#include <algorithm>

namespace bulksurf {
namespace {

Operator product_with(const std::shared_ptr<SparseMatrix> &matrix) {
  return [matrix](Vector &result, const Vector &x) { matrix->vmult(result, x); };
}

Form without_derivatives(const Form &form) {
  return {form.capacity, 0, form.mass, 0};
}

CoupledForm coupled_form(const Field &field, const Form &own, const Form &surface) {
  return {field.forms, own, field.has_surface() && !surface.is_zero() ? field.surface : nullptr,
          surface};
}

/// Whether single precision can hold all rows at once.
bool is_even(const Vector &diagonal) {
  return max_of(diagonal) < 1e6 * min_of(diagonal);
}

/// The cost of a solve goes by c, the sum of the diagonal over that of the mass terms' entries.
/// Jacobi-CG needs about 13 √c iterations for 8 digits, so multigrid pays above a bound on c.
///
/// Single precision serves unless it would lose the smoothest modes beside the diagonal: those of
/// all the domain if c is huge, or those of a part that conducts far better than the rest.
void add_preconditioner(LinearSystem &system, const CoupledForm &form,
                        const std::shared_ptr<const SparseMatrix> &matrix, Preconditioning choice) {
  const double jacobi_bound = matrix ? 6 : 12;
  const auto condition = [&] {
    return sum_of(system.diagonal) / sum_of(form.forms->row_sums(without_derivatives(form.own)));
  };
  if (choice == Preconditioning::jacobi || system.diagonal.size() == 0) {
    system.preconditioner = make_jacobi(system.diagonal);
    return;
  }
  const double c = condition();
  if (choice == Preconditioning::automatic && c <= jacobi_bound) {
    system.preconditioner = make_jacobi(system.diagonal);
    return;
  }
  const bool is_tame = c < 1e9 && is_even(system.diagonal);
  system.preconditioner = make_multigrid(form, matrix, system.diagonal, system.fixed,
                                         is_tame ? Precision::single : Precision::full);
  system.inertia = [form] {
    return CoupledForm{form.forms, without_derivatives(form.own), form.surface_forms,
                       without_derivatives(form.surface)}
        .diagonal();
  };
}

} // namespace

LinearSystem make_system(const Field &field, const Form &own, const Form &surface,
                         Preconditioning choice) {
  const CoupledForm form = coupled_form(field, own, surface);
  LinearSystem system{{},
                      {},
                      form.diagonal(),
                      field.fixed,
                      field.domain().is_bulk() ? "in the bulk" : "on the surface"};
  if (field.surface && !form.surface_forms)
    system.fixed.insert(system.fixed.end(), field.trace().rows().begin(),
                        field.trace().rows().end());
  const auto matrix = field.forms->options().matrix_free ? nullptr : form.matrix();
  if (matrix)
    matrix->decouple(marks_at(field.nodes().zero, system.fixed));
  system.matrix = matrix ? product_with(matrix) : masked(form.matrix_free_product(), system.fixed);
  add_preconditioner(system, form, matrix, choice);
  constexpr std::size_t many_rows = 5000; // with fewer, rounding costs what it saves
  if (!matrix && system.diagonal.size() > many_rows && is_even(system.diagonal))
    system.rough_matrix = make_rough_product(field, own, surface, system);
  return system;
}

Operator make_rough_product(const Field &field, const Form &own, const Form &surface,
                            const LinearSystem &system) {
  return masked(in_single_precision(coupled_form(field, own, surface), 1 / max_of(system.diagonal)),
                system.fixed);
}

LinearSystem make_surface_system(const Field &field, const SurfaceOperator &sum,
                                 Preconditioning choice) {
  const Field alone{field.name, field.surface, nullptr, {}, fixed_surface_rows(field)};
  if (sum.matrix == nullptr && sum.trace_block.is_zero())
    return make_system(alone, sum.form, {}, choice);

  LinearSystem system{{}, {}, alone.nodes().zero, alone.fixed, "on the surface"};
  const auto matrix = alone.forms->matrix(sum.form);
  if (sum.matrix != nullptr)
    matrix->add(sum.matrix_factor, *sum.matrix);
  matrix->decouple(marks_at(alone.nodes().zero, system.fixed));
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
  add_preconditioner(system, {alone.forms, sum.form}, matrix, choice);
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
