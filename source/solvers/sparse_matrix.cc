#include <bulksurf/solvers/sparse_matrix.h>

#include <Epetra_Import.h>

#include <stdexcept>

namespace bulksurf {
namespace {

void require_success(int status) {
  if (status != 0)
    throw std::logic_error("Epetra failed with status " + std::to_string(status));
}

} // namespace

SparseMatrix::SparseMatrix(const Epetra_CrsGraph &graph) : matrix(std::make_unique<Epetra_FECrsMatrix>(Copy, graph)) {
  require_success(matrix->FillComplete());
  require_success(matrix->ExtractCrsDataPointers(starts, columns, entries));
  buffer = std::make_unique<Epetra_Vector>(matrix->ColMap());
}

int SparseMatrix::place_of(int row, int column) const {
  // A bisection without branches, which the processor could not predict.
  const int *place = columns + starts[row];
  for (int length = starts[row + 1] - starts[row]; length > 1; length -= length / 2)
    place += place[length / 2] <= column ? length / 2 : 0;
  return static_cast<int>(place - columns);
}

double *SparseMatrix::column_values(const Vector &x) const {
  if (matrix->Importer() == nullptr)
    std::copy(x.begin(), x.end(), buffer->Values());
  else
    require_success(buffer->Import(x.trilinos_vector(), *matrix->Importer(), Insert));
  return buffer->Values();
}

void SparseMatrix::vmult(Vector &result, const Vector &x) const {
  const LocalRows a = local_rows();
  const double *in = column_values(x);
  double *out = result.begin();
  for (int row = 0; row < a.n; ++row)
    out[row] = a.times(row, in);
}

void SparseMatrix::vmult_add(Vector &result, double factor, const Vector &x, const Rows *rows) const {
  const LocalRows a = local_rows();
  const double *in = column_values(x);
  double *out = result.begin();
  if (rows != nullptr)
    for (const unsigned int row : *rows)
      out[row] += factor * a.times(static_cast<int>(row), in);
  else
    for (int row = 0; row < a.n; ++row)
      out[row] += factor * a.times(row, in);
}

void SparseMatrix::add_diagonal_to(Vector &diagonal, double factor) const {
  for (int row = 0; row < matrix->NumMyRows(); ++row)
    diagonal.begin()[row] += factor * entries[place_of(row, row)];
}

void SparseMatrix::add(double factor, const SparseMatrix &other) {
  for (int k = 0, n = matrix->NumMyNonzeros(); k < n; ++k)
    entries[k] += factor * other.entries[k];
}

void SparseMatrix::add_embedded(const SparseMatrix &other, const Vector &indices) {
  using Index = dealii::TrilinosWrappers::types::int_type;
  const double *index_of = other.column_values(indices);
  for (int row = 0; row < other.matrix->NumMyRows(); ++row) {
    std::vector<Index> targets;
    for (int k = other.starts[row]; k < other.starts[row + 1]; ++k)
      targets.push_back(static_cast<Index>(index_of[other.columns[k]]));
    require_success(matrix->SumIntoGlobalValues(static_cast<Index>(index_of[row]), static_cast<int>(targets.size()),
                                                other.entries + other.starts[row], targets.data()));
  }
  require_success(matrix->GlobalAssemble());
}

void SparseMatrix::add_to_diagonal(const Vector &diagonal) {
  for (int row = 0; row < matrix->NumMyRows(); ++row)
    entries[place_of(row, row)] += diagonal.begin()[row];
}

void SparseMatrix::decouple(const Vector &marks) {
  const double *marked = column_values(marks);
  for (int row = 0; row < matrix->NumMyRows(); ++row)
    for (int k = starts[row]; k < starts[row + 1]; ++k)
      if (columns[k] != row && (marked[row] != 0 || marked[columns[k]] != 0))
        entries[k] = 0;
}

} // namespace bulksurf
