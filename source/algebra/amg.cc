#include <bulksurf/algebra/amg.h>
#include <bulksurf/algebra/gauss_seidel.h>
#include <bulksurf/base/memory.h>

#include <deal.II/lac/trilinos_precondition.h>

#include <ml_MultiLevelPreconditioner.h>

namespace bulksurf {

Operator make_amg(const std::shared_ptr<const SparseMatrix> &matrix, const Vector &zero) {
  Teuchos::ParameterList options;
  ML_Epetra::SetDefaults("SA", options);
  options.set("ML output", 0);
  options.set("ML validate parameter list", false); // longer than the set-up of a small matrix
  options.set("aggregation: type", "Uncoupled");
  options.set("aggregation: threshold", 1e-4);
  options.set("smoother: type", "Chebyshev");
  options.set("smoother: sweeps", 1);
  options.set("smoother: Chebyshev alpha", 10.0);
  options.set("coarse: max size", 500);

  options.set("initialize random seed", true);

  // The finest level is smoothed here, in half as many passes over the matrix as ML would take.
  options.set("smoother: type (level 0)", "do-nothing");

  struct Hierarchy {
    Hierarchy(const std::shared_ptr<const SparseMatrix> &matrix, const Vector &zero)
        : matrix(matrix), smoother(*matrix), residual(zero), correction(zero) {}
    std::shared_ptr<const SparseMatrix> matrix; // ML refers to it until it is destroyed
    GaussSeidel smoother;
    Vector residual, correction;
    dealii::TrilinosWrappers::PreconditionAMG coarse_levels;
  };
  auto hierarchy = std::make_shared<Hierarchy>(matrix, zero);
  release_freed_memory(); // ML's set-up is where a run's memory peaks
  hierarchy->coarse_levels.initialize(matrix->trilinos(), options);
  release_freed_memory();
  return [hierarchy](Vector &x, const Vector &b) {
    hierarchy->smoother.presmooth(x, hierarchy->residual, b);
    hierarchy->coarse_levels.vmult(hierarchy->correction, hierarchy->residual);
    x += hierarchy->correction;
    hierarchy->smoother.postsmooth(x, hierarchy->residual, b);
  };
}

} // namespace bulksurf
