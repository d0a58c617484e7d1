#include <bulksurf/algebra/galerkin_product.h>
#include <bulksurf/base/text.h>
#include <bulksurf/preconditioners/coarsening.h>
#include <bulksurf/preconditioners/hierarchy.h>
#include <bulksurf/preconditioners/smoothers.h>
#include <bulksurf/preconditioners/transfers.h>
#include <bulksurf/preconditioners/v_cycle.h>
#include <bulksurf/spaces/embedding.h>

#include <deal.II/base/mpi.h>

namespace bulksurf {
namespace {

bool is_small(const SparseMatrix &matrix) {
  constexpr std::size_t few_entries = 6000;
  const Sparsity &sparsity = *matrix.sparsity();
  return dealii::Utilities::MPI::sum(sparsity.n_entries() + sparsity.starts.back(),
                                     sparsity.halo.space().comm) <= few_entries;
}

/// Builds one level after the other. Matrix-free levels take their forms from a lower degree. Below
/// an assembled one, the matrix is Pᵀ A P, which follows any coefficient. A coarse node is fixed if
/// it would move a fixed one.
template <typename Number>
class Hierarchy {
public:
  Hierarchy(CoupledForm finest, std::shared_ptr<const SparseMatrix> assembled,
            const Vector &diagonal, const Rows &fixed_rows)
      : form(std::move(finest)), domain(form.forms->domain()), mass(form.forms),
        matrix(std::move(assembled)), fixed(marks_at(diagonal, fixed_rows)),
        scale(1 / diagonal.linfty_norm()) {
    while (!matrix)
      add_matrix_free_level(levels.empty() ? diagonal : form.diagonal());
    while (!is_small(*matrix) && domain->cells().degree() > 1) {
      add_assembled_level(embedding_matrix(*domain), "p-multigrid");
      domain = domain->coarser();
    }
    for (Vector generations = domain->generations(); !is_small(*matrix) && max_of(generations) > 0;)
      add_assembled_level(undo_refinement(*matrix->sparsity(), generations), "geometric multigrid");
    for (double threshold = 0.4; !is_small(*matrix); threshold /= 2) {
      const std::optional<RowMatrix> interpolation = smooth_aggregates(*matrix, threshold);
      if (!interpolation)
        break;
      add_assembled_level(*interpolation, "AMG");
    }
    const auto make_last = is_small(*matrix) ? make_elimination<Number> : make_gauss_seidel<Number>;
    levels.push_back({fixed.locally_owned_size(), make_last(matrix, setup())});
  }

  Preconditioner finish() {
    Preconditioner cycle = make_v_cycle(std::move(levels), scale);
    cycle.method = !methods.empty()    ? join(methods, " over ")
                   : is_small(*matrix) ? "elimination"
                                       : "Gauss-Seidel";
    return cycle;
  }

private:
  LevelSetup setup() { return {fixed, scale, std::exchange(mass, nullptr)}; }

  void note(const std::string &method) {
    if (methods.empty() || methods.back() != method)
      methods.push_back(method);
  }

  void add_matrix_free_level(const Vector &diagonal) {
    note("p-multigrid");
    levels.push_back({fixed.locally_owned_size(), make_chebyshev<Number>(form, diagonal, setup()),
                      make_degree_transfer<Number>(*domain)});
    form = form.coarser();
    domain = form.forms->domain();

    LevelVector<Number> marks(fixed.begin(), fixed.end());
    LevelVector<Number> reached;
    levels.back().transfer->restrict(reached, marks);
    fixed = domain->nodes().zero;
    constexpr Number rounding = 1e-5;
    std::transform(reached.begin(), reached.begin() + fixed.locally_owned_size(), fixed.begin(),
                   [](Number weight) { return std::abs(weight) > rounding ? 1 : 0; });
    if (!form.forms->options().matrix_free)
      decouple(form.matrix());
  }

  void add_assembled_level(const RowMatrix &interpolation, const std::string &method) {
    note(method);
    auto coarse = std::make_shared<SparseMatrix>(galerkin_product(*matrix, interpolation));
    levels.push_back({fixed.locally_owned_size(), make_gauss_seidel<Number>(matrix, setup()),
                      make_sparse_transfer<Number>(interpolation)});
    Vector reached = make_vector(interpolation.columns().n_owned(), fixed.get_mpi_communicator());
    interpolation.transpose_vmult(reached, fixed);
    fixed.swap(reached);
    decouple(std::move(coarse));
  }

  void decouple(std::shared_ptr<SparseMatrix> next) {
    next->decouple(fixed);
    matrix = std::move(next);
  }

  // Of the next level.
  CoupledForm form;
  std::shared_ptr<const Domain> domain;
  std::shared_ptr<const Forms> mass;
  std::shared_ptr<const SparseMatrix> matrix;
  Vector fixed;

  double scale;
  std::vector<Level<Number>> levels;
  std::vector<std::string> methods;
};

} // namespace

Preconditioner make_multigrid(const CoupledForm &form, std::shared_ptr<const SparseMatrix> matrix,
                              const Vector &diagonal, const Rows &fixed, Precision precision) {
  // Elimination alone solves in one iteration, unless its result is rounded.
  if (precision == Precision::full || (matrix && is_small(*matrix)))
    return Hierarchy<double>(form, std::move(matrix), diagonal, fixed).finish();
  return Hierarchy<float>(form, std::move(matrix), diagonal, fixed).finish();
}

} // namespace bulksurf
