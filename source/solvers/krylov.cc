#include <bulksurf/base/collective.h>
#include <bulksurf/base/stop_signals.h>
#include <bulksurf/solvers/krylov.h>

#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/tridiagonal_matrix.h>
#include <deal.II/lac/vector_memory.h>

#include <list>

namespace bulksurf {
namespace {

/// An Operator in the form that deal.II's solvers call.
struct AsMatrix {
  const Operator &apply;
  void vmult(Vector &result, const Vector &x) const { apply(result, x); }
};

/// Offers to give up at some of its calls. An offer costs a reduction, which shows only where the
/// ranks have few rows.
class Interruption {
public:
  explicit Interruption(const Vector &x)
      : comm(x.get_mpi_communicator()), calls_per_offer(x.size() / n_ranks(comm) < 10000 ? 8 : 1) {}

  void offer() {
    if (++calls % calls_per_offer == 0)
      offer_to_give_up(comm);
  }

private:
  MPI_Comm comm;
  unsigned int calls_per_offer, calls = 0;
};

constexpr unsigned int restart = 60;

template <typename Solver>
KrylovSolver::Outcome run(Solver &&solver, const dealii::SolverControl &control,
                          const Operator &matrix, const Operator &preconditioner, Vector &x,
                          const Vector &b) {
  Interruption interruption(b);
  const Operator interruptible = [&](Vector &result, const Vector &direction) {
    interruption.offer();
    matrix(result, direction);
  };
  try {
    solver.solve(AsMatrix{interruptible}, x, b, AsMatrix{preconditioner});
    return {true, control.last_step(), control.last_value()};
  } catch (const dealii::SolverControl::NoConvergence &) {
    return {false, control.last_step(), control.last_value()};
  }
}

/// r -= factor q, and then the norm of r.
double subtract_and_measure(Vector &r, double factor, const Vector &q) {
  double *values = r.begin();
  const double *others = q.begin();
  const std::size_t n = r.locally_owned_size();
  double square = 0;
#pragma omp simd reduction(+ : square)
  for (std::size_t i = 0; i < n; ++i) {
    values[i] -= factor * others[i];
    square += values[i] * values[i];
  }
  return std::sqrt(dealii::Utilities::MPI::sum(square, r.get_mpi_communicator()));
}

/// z · r and z · q.
std::array<double, 2> products_with(const Vector &z, const Vector &r, const Vector &q) {
  const std::array<const double *, 3> v{z.begin(), r.begin(), q.begin()};
  const std::size_t n = z.locally_owned_size();
  double first = 0;
  double second = 0;
#pragma omp simd reduction(+ : first, second)
  for (std::size_t i = 0; i < n; ++i) {
    first += v[0][i] * v[1][i];
    second += v[0][i] * v[2][i];
  }
  const std::valarray<double> sums = sum_over_ranks({first, second}, z.get_mpi_communicator());
  return {sums[0], sums[1]};
}

/// CG's steps shrink with its residual, and soon the error of a product in single precision is far
/// below the target. Such errors part CG's residual from the true one, so this keeps a bound on
/// their sum, and within a share of the target.
class RelaxedProducts {
public:
  RelaxedProducts(const CgMatrix &matrix, double target) : matrix(matrix), budget(target / 10) {}

  double drift() const { return spent; }

  /// Sets q = A p for the step α p with α = rz / (p · q), and returns that α.
  double apply(Vector &q, const Vector &p, double rz, double residual) {
    if (matrix.rough == nullptr) {
      matrix.exact(q, p);
      return rz / scalar_product(p, q);
    }
    const double allowed = (budget - spent) / 2;
    for (bool is_rough = error_per_residual * residual < allowed;; is_rough = false) {
      (is_rough ? *matrix.rough : matrix.exact)(q, p);
      const auto [curvature, size] = measure(p, q);
      const double error = rounding * std::abs(rz / curvature) * size;
      error_per_residual = error / residual;
      if (is_rough && !(error <= allowed))
        continue;
      spent += is_rough ? error : 0;
      return rz / curvature;
    }
  }

private:
  /// Of |diag(A) p|. The errors that are met are a third of this.
  static constexpr double rounding = 5e-7;

  /// p · q and |diag(A) p|.
  std::array<double, 2> measure(const Vector &p, const Vector &q) const {
    const std::array<const double *, 3> v{p.begin(), q.begin(), matrix.diagonal->begin()};
    const std::size_t n = p.locally_owned_size();
    double curvature = 0;
    double square = 0;
#pragma omp simd reduction(+ : curvature, square)
    for (std::size_t i = 0; i < n; ++i) {
      curvature += v[0][i] * v[1][i];
      square += (v[0][i] * v[2][i]) * (v[0][i] * v[2][i]);
    }
    const std::valarray<double> sums =
        sum_over_ranks({curvature, square}, p.get_mpi_communicator());
    return {sums[0], std::sqrt(sums[1])};
  }

  const CgMatrix &matrix;
  double budget, spent = 0;
  double error_per_residual = 2 * rounding;
};

/// x += α p, and then p = z + β p.
void advance(Vector &x, double alpha, Vector &p, double beta, const Vector &z) {
  double *solution = x.begin();
  double *direction = p.begin();
  const double *fresh = z.begin();
  const std::size_t n = x.locally_owned_size();
#pragma omp simd
  for (std::size_t i = 0; i < n; ++i) {
    solution[i] += alpha * direction[i];
    direction[i] = fresh[i] + beta * direction[i];
  }
}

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

KrylovSolver::KrylovSolver(unsigned int max_iterations)
    : max_iterations(max_iterations), memory(std::make_shared<Memory>()) {}

KrylovSolver::Outcome KrylovSolver::cg(const CgMatrix &matrix, const Operator &preconditioner,
                                       Vector &x, Vector &r, double target) {
  return conjugate_gradients(matrix, preconditioner, x, r, target, false);
}

KrylovSolver::Outcome KrylovSolver::cg_if_definite(const CgMatrix &matrix,
                                                   const Operator &preconditioner, Vector &x,
                                                   Vector &r, double target) {
  return conjugate_gradients(matrix, preconditioner, x, r, target, true);
}

/// deal.II's would pass over Trilinos's vectors once for each operation. β is Polak and Ribière's,
/// which bears a preconditioner that rounding has made slightly nonlinear.
KrylovSolver::Outcome KrylovSolver::conjugate_gradients(const CgMatrix &matrix,
                                                        const Operator &preconditioner, Vector &x,
                                                        Vector &r, double target,
                                                        bool needs_definite) {
  const std::array<Memory::Pointer, 3> work{*memory, *memory, *memory};
  for (const Memory::Pointer &vector : work)
    if (vector->size() != r.size())
      *vector = r;
  auto [z, p, q] = std::tie(*work[0], *work[1], *work[2]);

  x = 0;
  Outcome outcome{false, 0, std::sqrt(scalar_product(r, r))};
  Interruption interruption(r);
  RelaxedProducts products(matrix, target);
  double alpha = 0;
  for (double rz = 0; outcome.residual > target && outcome.iterations < max_iterations;) {
    interruption.offer();
    preconditioner(z, r);
    const auto [next_rz, zq] = products_with(z, r, q);
    if (outcome.iterations++ == 0)
      p.swap(z);
    else
      advance(x, alpha, p, -alpha * zq / rz, z);
    rz = next_rz;
    alpha = products.apply(q, p, rz, outcome.residual);
    if (needs_definite && alpha * rz < 0)
      return outcome;
    outcome.residual = subtract_and_measure(r, alpha, q) + products.drift();
  }
  if (outcome.iterations > 0)
    combine(x, {{1, &x}, {alpha, &p}});
  outcome.converged = outcome.residual <= target;
  return outcome;
}

KrylovSolver::Outcome KrylovSolver::gmres(const Operator &matrix, Vector &x, const Vector &b,
                                          double target) {
  dealii::SolverControl control(max_iterations, target, false, false);
  const dealii::SolverGMRES<Vector>::AdditionalData right_preconditioned(restart, true);
  return run(
      dealii::SolverGMRES<Vector>(control, *memory, right_preconditioned), control, matrix,
      [](Vector &result, const Vector &r) { result = r; }, x, b);
}

KrylovSolver::Outcome KrylovSolver::flexible_gmres(const Operator &matrix,
                                                   const Operator &preconditioner, Vector &x,
                                                   const Vector &b, double target) {
  dealii::SolverControl control(max_iterations, target, false, false);
  const dealii::SolverFGMRES<Vector>::AdditionalData settings(restart);
  return run(dealii::SolverFGMRES<Vector>(control, *memory, settings), control, matrix,
             preconditioner, x, b);
}

double estimate_largest_eigenvalue(const Operator &matrix, Vector start) {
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
  dealii::TridiagonalMatrix<double> projection(diagonal.size(), true);
  for (std::size_t i = 0; i < diagonal.size(); ++i) {
    projection(i, i) = diagonal[i];
    if (i > 0)
      projection(i - 1, i) = beside[i];
  }
  projection.compute_eigenvalues();
  return projection.eigenvalue(diagonal.size() - 1);
}

} // namespace bulksurf
