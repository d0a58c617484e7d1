// algebra/trilinos.h with the packages Epetra, EpetraExt, ML and Amesos.
#include <bulksurf/algebra/trilinos.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>

// Trilinos 16 warns that these packages are deprecated.
DEAL_II_DISABLE_EXTRA_DIAGNOSTICS
#include <Amesos_Klu.h>
#include <EpetraExt_MatrixMatrix.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <ml_MultiLevelPreconditioner.h>
#include <ml_epetra_utils.h>
DEAL_II_ENABLE_EXTRA_DIAGNOSTICS

namespace bulksurf {

struct trilinos::Graph : Epetra_CrsGraph {
  using Epetra_CrsGraph::Epetra_CrsGraph;
};

struct trilinos::Matrix : Epetra_CrsMatrix {
  using Epetra_CrsMatrix::Epetra_CrsMatrix;
};

namespace {

/// Negative codes are errors, and positive ones remarks.
void require_success(int code, const char *action) {
  if (code < 0)
    throw RunError(std::string("Trilinos cannot ") + action + ": error " + std::to_string(code));
}

Epetra_Map map_of(const Distribution &space) {
  return {static_cast<GlobalIndex>(space.n_total), static_cast<int>(space.n_owned), GlobalIndex{0},
          Epetra_MpiComm(space.comm)};
}

void append_row(const Epetra_CrsMatrix &matrix, std::size_t i, SparseMatrix::Row &row) {
  int n = 0;
  double *values = nullptr;
  int *indices = nullptr;
  require_success(matrix.ExtractMyRowView(static_cast<int>(i), n, values, indices), "show a row");
  for (int k = 0; k < n; ++k)
    row.emplace_back(matrix.GCID64(indices[k]), values[k]);
}

std::unique_ptr<Epetra_CrsMatrix> multiplied(const Epetra_CrsMatrix &a, const Epetra_CrsMatrix &b) {
  auto result = std::make_unique<Epetra_CrsMatrix>(Copy, a.RowMap(), 0);
  require_success(EpetraExt::MatrixMatrix::Multiply(a, false, b, false, *result),
                  "multiply two matrices");
  return result;
}

Teuchos::ParameterList smoothed_aggregation() {
  Teuchos::ParameterList list;
  ML_Epetra::SetDefaults("SA", list);
  list.set("ML output", 0);
  list.set("initialize random seed", true);
  return list;
}

/// Epetra only reads a right-hand side, but has no view of a constant array.
Epetra_Vector view_of(const Epetra_Map &map, const Vector &vector) {
  return {View, map, const_cast<double *>(vector.begin())};
}

} // namespace

std::shared_ptr<const trilinos::Graph> trilinos::make_graph(const Distribution &rows,
                                                            const Halo &columns,
                                                            const std::vector<int> &starts,
                                                            const std::vector<int> &indices) {
  std::vector<GlobalIndex> global(columns.size());
  for (std::size_t k = 0; k < global.size(); ++k)
    global[k] = columns.global_index(k);
  const Epetra_Map row_map = map_of(rows);
  const Epetra_Map column_map(GlobalIndex{-1}, static_cast<int>(global.size()), global.data(),
                              GlobalIndex{0}, row_map.Comm());

  std::vector<int> lengths(starts.size());
  std::adjacent_difference(starts.begin(), starts.end(), lengths.begin());
  const auto graph = std::make_shared<Graph>(Copy, row_map, column_map, lengths.data() + 1, true);
  for (int row = 0; row < row_map.NumMyElements(); ++row)
    require_success(graph->InsertMyIndices(row, lengths[row + 1],
                                           const_cast<int *>(indices.data() + starts[row])),
                    "insert a row");
  require_success(graph->FillComplete(map_of(columns.space()), row_map), "complete a graph");
  require_success(graph->OptimizeStorage(), "compress a graph");
  return graph;
}

std::shared_ptr<trilinos::Matrix> trilinos::make_matrix(const Graph &graph) {
  const auto matrix = std::make_shared<Matrix>(Copy, graph);
  require_success(matrix->FillComplete(static_cast<const Epetra_Map &>(graph.DomainMap()),
                                       static_cast<const Epetra_Map &>(graph.RangeMap())),
                  "complete a matrix");
  return matrix;
}

const int *trilinos::columns_of(const Graph &graph) {
  int n = 0;
  int *indices = nullptr;
  if (graph.NumMyRows() > 0)
    require_success(graph.ExtractMyRowView(0, n, indices), "show a graph");
  return indices;
}

double *trilinos::values_of(Matrix &matrix) {
  int *starts = nullptr;
  int *indices = nullptr;
  double *values = nullptr;
  require_success(matrix.ExtractCrsDataPointers(starts, indices, values), "show a matrix");
  return values;
}

SparseMatrix product_of(const SparseMatrix &a, const SparseMatrix &b) {
  const auto product = multiplied(a.stored(), b.stored());
  return SparseMatrix::from_rows(
      a.sparsity()->rows(), b.sparsity()->columns().space(),
      [&](std::size_t i, SparseMatrix::Row &row) { append_row(*product, i, row); });
}

/// Pᵀ A has far fewer entries than A P. Even so, EpetraExt would take more memory for it than all
/// the run needs, so a large one is formed in blocks of rows.
SparseMatrix galerkin_product(const SparseMatrix &a, const SparseMatrix &p) {
  const Distribution &fine = p.sparsity()->rows();
  const Halo &columns = p.sparsity()->columns();
  const Distribution &coarse = columns.space();
  const Buckets<SparseMatrix::Row::value_type> transposed = [&] {
    std::vector<MatrixEntry> entries;
    entries.reserve(p.sparsity()->n_entries());
    p.for_each_entry([&](unsigned int row, unsigned int column, double value) {
      entries.push_back(
          {columns.global_index(column), static_cast<GlobalIndex>(fine.first + row), value});
    });
    return gather_rows(coarse, std::move(entries));
  }();

  constexpr std::size_t many_rows = 100000; // on a rank
  const std::size_t n_blocks = fine.n_total > many_rows * n_ranks(fine.comm) ? 6 : 1;
  const std::size_t length = (coarse.n_owned + n_blocks - 1) / n_blocks;
  std::vector<std::unique_ptr<Epetra_CrsMatrix>> blocks;
  while (blocks.size() < n_blocks) {
    const std::size_t first = std::min(blocks.size() * length, coarse.n_owned);
    const SparseMatrix restriction = SparseMatrix::from_rows(
        {std::min(length, coarse.n_owned - first), coarse.comm}, fine,
        [&](std::size_t i, SparseMatrix::Row &row) {
          row.assign(transposed.begin(first + i), transposed.end(first + i));
        });
    blocks.push_back(multiplied(*multiplied(restriction.stored(), a.stored()), p.stored()));
  }
  return SparseMatrix::from_rows(coarse, coarse, [&](std::size_t i, SparseMatrix::Row &row) {
    append_row(*blocks[i / length], i % length, row);
  });
}

SparseMatrix aggregate(const SparseMatrix &couplings) {
  Teuchos::ParameterList list = smoothed_aggregation();
  list.set("max levels", 2);
  list.set("coarse: max size", 1);
  list.set("aggregation: type", "Uncoupled");
  list.set("aggregation: damping factor", 0.0);
  list.set("smoother: type", "do-nothing");
  list.set("coarse: type", "do-nothing");
  const ML_Epetra::MultiLevelPreconditioner amg(couplings.stored(), list);

  ML_Operator *prolongation = &amg.GetML()->Pmat[1];
  Epetra_CrsMatrix *made = nullptr;
  require_success(ML_Operator2EpetraCrsMatrix(prolongation, made), "hand out its aggregates");
  const std::unique_ptr<Epetra_CrsMatrix> indicators(made);
  const Distribution &rows = couplings.sparsity()->rows();
  return SparseMatrix::from_rows(rows,
                                 spread_enough(Distribution(prolongation->invec_leng, rows.comm)),
                                 [&](std::size_t i, SparseMatrix::Row &row) {
                                   append_row(*indicators, i, row);
                                   for (auto &entry : row)
                                     entry.second = 1;
                                 });
}

Operator make_amg(const SparseMatrix &matrix, unsigned int n_equations, bool is_symmetric) {
  Teuchos::ParameterList list = smoothed_aggregation();
  list.set("PDE equations", static_cast<int>(n_equations));
  list.set("aggregation: threshold", 0.01);
  list.set("smoother: sweeps", 1);
  list.set("smoother: type", n_equations > 1 ? "block Gauss-Seidel" : "symmetric Gauss-Seidel");
  list.set("eigen-analysis: type", is_symmetric ? "cg" : "power-method");
  // All fields must have one interpolation, or a fast reaction would not cancel.
  if (n_equations > 1)
    list.set("aggregation: damping factor", 0.0);
  const auto amg = std::make_shared<ML_Epetra::MultiLevelPreconditioner>(matrix.stored(), list);

  return [matrix, amg](Vector &x, const Vector &b) {
    Epetra_Vector solution = view_of(matrix.stored().RowMap(), x);
    require_success(amg->ApplyInverse(view_of(matrix.stored().RowMap(), b), solution),
                    "apply its AMG");
  };
}

struct DirectSolver::Factors {
  SparseMatrix matrix; ///< On this rank alone.
  Epetra_LinearProblem problem{};
  Amesos_Klu klu{problem};
  bool is_regular = false;
};

DirectSolver::DirectSolver(const Sparsity &sparsity) {
  if (sparsity.n_rows() == 0)
    return;
  AssertDimension(sparsity.n_rows(), sparsity.rows().n_total);
  const Distribution rows(sparsity.n_rows(), MPI_COMM_SELF);
  factors.reset(new Factors{SparseMatrix(
      std::make_shared<Sparsity>(rows, Halo(rows, {}), [&](unsigned int row, Rows &columns) {
        for (std::size_t k = sparsity.begin(row); k < sparsity.end(row); ++k)
          columns.push_back(sparsity.column(k));
      }))});

  Teuchos::ParameterList list;
  list.set("Refactorize", true);
  list.set("RcondThreshold", -1.0);
  factors->problem.SetOperator(const_cast<trilinos::Matrix *>(&factors->matrix.stored()));
  require_success(factors->klu.SetParameters(list), "set up its direct solver");
}

void DirectSolver::factorize(const SparseMatrix &matrix) {
  if (!factors)
    return;
  AssertDimension(matrix.sparsity()->n_entries(), factors->matrix.sparsity()->n_entries());
  if (!factors->is_regular) { // KLU keeps its pivots until it fails, and gets the identity's
    factors->matrix.for_each_entry([](unsigned int row, unsigned int column, double &value) {
      value = row == column ? 1 : 0;
    });
    require_success(factors->klu.SymbolicFactorization(), "analyse a matrix");
    require_success(factors->klu.NumericFactorization(), "factorise the identity");
  }
  std::copy_n(matrix.values(), matrix.sparsity()->n_entries(), factors->matrix.values());
  factors->is_regular = factors->klu.NumericFactorization() == 0;
}

void DirectSolver::solve(Vector &x, const Vector &b) {
  if (!factors)
    return;
  if (!factors->is_regular)
    return std::fill(x.begin(), x.end(), std::nan(""));
  Epetra_Vector solution = view_of(factors->matrix.stored().RowMap(), x);
  Epetra_Vector load = view_of(factors->matrix.stored().RowMap(), b);
  factors->problem.SetLHS(&solution);
  factors->problem.SetRHS(&load);
  require_success(factors->klu.Solve(), "solve with its factors");
}

} // namespace bulksurf
