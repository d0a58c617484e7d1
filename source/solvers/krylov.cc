#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/base/stop_signals.h>
#include <bulksurf/parameters/run_parameters.h>
#include <bulksurf/solvers/krylov.h>

#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/tridiagonal_matrix.h>
#include <deal.II/lac/vector_memory.h>

#include <fmt/format.h>

#include <list>

namespace bulksurf {
namespace {

/// An Operator in the form that deal.II's solvers call.
struct AsMatrix {
  const Operator &apply;
  void vmult(Vector &result, const Vector &x) const { apply(result, x); }
};

/// An offer costs a reduction, which shows only where the ranks have few rows.
void offer_at(unsigned int iteration, const Vector &x) {
  if (iteration % 8 == 7 || x.size() / n_ranks(x.get_mpi_communicator()) >= 10000)
    offer_to_give_up(x.get_mpi_communicator());
}

/// x += step p and r -= step q. Returns the square of that r.
double advance(Vector &x, Vector &r, double step, const Vector &p, const Vector &q) {
  double *solution = x.begin(), *residual = r.begin();
  const double *direction = p.begin(), *product = q.begin();
  const std::size_t n = x.locally_owned_size();
  double square = 0;
#pragma omp simd reduction(+ : square)
  for (std::size_t i = 0; i < n; ++i) {
    solution[i] += step * direction[i];
    residual[i] -= step * product[i];
    square += residual[i] * residual[i];
  }
  return dealii::Utilities::MPI::sum(square, x.get_mpi_communicator());
}

/// The vectors that GMRES keeps before it starts anew.
constexpr unsigned int restart = 60;

} // namespace

/// deal.II's shared pool would resize its vectors whenever bulk and surface solves alternate.
class KrylovSolver::Memory : public dealii::VectorMemory<Vector> {
public:
  Vector *alloc() override {
    if (idle.empty())
      return &vectors.emplace_back();
    Vector *vector = idle.back();
    idle.pop_back();
    return vector;
  }

  void free(const Vector *const vector) override { idle.push_back(const_cast<Vector *>(vector)); }

private:
  std::list<Vector> vectors;
  std::vector<Vector *> idle;
};

KrylovSolver::KrylovSolver(const Stack &stack, unsigned int max_iterations)
    : stack(stack), max_iterations(max_iterations), memory(std::make_shared<Memory>()) {}

void KrylovSolver::Outcome::require_convergence(const LinearSystem &system) const {
  if (!converged)
    throw SolverError(fmt::format("the linear solver {} does not converge: after {} iterations the "
                                  "residual is {:.3g} of the first, not {:.3g}",
                                  system.place, iterations + 1, reduction, wanted));
}

KrylovSolver::Outcome KrylovSolver::improve(const LinearSystem &system, Vector &x, const Vector &b,
                                            double reduction, const std::valarray<double> &units,
                                            Vector *rest) {
  if (!system.is_symmetric)
    return gmres(system, x, reduction, units);
  if (rest != nullptr)
    return cg(system, x, *rest = b, reduction);
  const Memory::Pointer r(*memory);
  return cg(system, x, *r = b, reduction);
}

/// deal.II's CG hands out no residual, so a SolutionHistory would need one more product in each
/// step.
KrylovSolver::Outcome KrylovSolver::cg(const LinearSystem &system, Vector &x, Vector &r,
                                       double reduction) {
  const Operator &matrix =
      system.rough_matrix && reduction >= 1e-5 ? system.rough_matrix : system.matrix;
  const Memory::Pointer direction(*memory), work(*memory);
  direction->swap(x);
  x.reinit(r);
  work->reinit(r, true);
  const double first = std::sqrt(scalar_product(r, r));
  Outcome outcome{first == 0, 0, 1, reduction};
  for (double rho = scalar_product(r, *direction); !outcome.converged; ++outcome.iterations) {
    matrix(*work, *direction);
    const double square = advance(x, r, rho / scalar_product(*direction, *work), *direction, *work);
    outcome.reduction = std::sqrt(square) / first;
    outcome.converged = outcome.reduction <= reduction;
    if (outcome.converged || !std::isfinite(square) ||
        outcome.iterations + 1 >= std::min(max_iterations, system.most_iterations))
      break;
    offer_at(outcome.iterations, r);
    system.preconditioner(*work, r);
    const double before = std::exchange(rho, scalar_product(r, *work));
    combine(*direction, {{1, work.get()}, {rho / before, direction.get()}});
  }
  return outcome;
}

/// It solves W P A W⁻¹ y = W P b, where W divides by the units.
KrylovSolver::Outcome KrylovSolver::gmres(const LinearSystem &system, Vector &x, double reduction,
                                          const std::valarray<double> &units) {
  const Memory::Pointer load(*memory), work(*memory);
  load->swap(x);
  stack.scale(*load, 1.0 / units);
  x.reinit(*load);
  work->reinit(x, true);
  unsigned int products = 0;
  const Operator matrix = [&](Vector &result, const Vector &y) {
    if (products == 0 && largest_size(y) == 0) { // before 9.6, deal.II multiplies the start
      result = 0;
      return;
    }
    offer_at(products++, y);
    stack.scale(result = y, units);
    system.matrix(*work, result);
    system.preconditioner(result, *work);
    stack.scale(result, 1.0 / units);
  };
  dealii::ReductionControl control(std::min(max_iterations, system.most_iterations), 0, reduction,
                                   false, false);
  try {
    dealii::SolverGMRES<Vector>(control, *memory,
                                dealii::SolverGMRES<Vector>::AdditionalData(restart, true))
        .solve(AsMatrix{matrix}, x, *load, dealii::PreconditionIdentity());
  } catch (const dealii::SolverControl::NoConvergence &) { // the outcome tells
  }
  stack.scale(x, units);
  return {control.last_check() == dealii::SolverControl::success, products,
          control.last_value() / control.initial_value(), reduction};
}

double estimate_spectral_radius(const Operator &matrix, Vector start) {
  constexpr unsigned int most_steps = 12;
  Vector &v = start;
  Vector before = v;
  Vector next = v;
  std::vector<double> diagonal;
  std::vector<double> beside{0};
  for (double length = v.l2_norm(); diagonal.size() < most_steps && length > 0;) {
    matrix(next, v /= length);
    diagonal.push_back(scalar_product(next, v));
    combine(before, {{1, &next}, {-diagonal.back(), &v}, {-beside.back(), &before}});
    v.swap(before);
    length = beside.emplace_back(v.l2_norm());
  }
  if (diagonal.empty())
    return 0;
  dealii::TridiagonalMatrix<double> projection(diagonal.size(), true);
  for (std::size_t i = 0; i < diagonal.size(); ++i) {
    projection(i, i) = diagonal[i];
    if (i > 0)
      projection(i - 1, i) = beside[i];
  }
  projection.compute_eigenvalues();
  return std::max(projection.eigenvalue(diagonal.size() - 1), -projection.eigenvalue(0));
}

Operator make_jacobi(Vector diagonal) {
  for (double &entry : diagonal)
    entry = entry != 0 ? 1 / entry : 0;
  return
      [inverse = std::make_shared<Vector>(std::move(diagonal))](Vector &result, const Vector &x) {
        std::transform(x.begin(), x.end(), inverse->begin(), result.begin(), std::multiplies<>());
      };
}

void solve_once(const LinearSystem &system, Vector &x, Vector b, double accuracy) {
  zero_rows(b, system.fixed);
  system.preconditioner(x, b);
  const Stack one({&b});
  KrylovSolver(one, SolverParameters().max_iterations)
      .improve(system, x, b, accuracy, {1})
      .require_convergence(system);
}

} // namespace bulksurf
