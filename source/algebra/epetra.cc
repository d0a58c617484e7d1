// algebra/trilinos.h with the packages Epetra, ML and Amesos.
#include <bulksurf/algebra/trilinos.h>
#include <bulksurf/base/errors.h>

// Trilinos 16 warns that these packages are deprecated.
DEAL_II_DISABLE_EXTRA_DIAGNOSTICS
#include <Amesos_Klu.h>
#include <Epetra_CrsMatrix.h>
#include <Epetra_LinearProblem.h>
#include <Epetra_MpiComm.h>
#include <Epetra_Vector.h>
#include <ml_MultiLevelPreconditioner.h>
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
  auto matrix = std::make_shared<Matrix>(Copy, graph);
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
  const Distribution &rows = couplings.sparsity()->rows();
  const Distribution own(prolongation->invec_leng, rows.comm); // aggregates stay on their ranks
  return SparseMatrix::from_rows(rows, spread_enough(own), [&](int i, SparseMatrix::Row &row) {
    int n = 0, column = 0;
    double value = 0;
    ML_Operator_Getrow(prolongation, 1, &i, 1, &column, &value, &n);
    row.assign(n, {own.first + column, 1});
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
