#include <bulksurf/algebra/row_matrix.h>

#include <EpetraExt_MatrixMatrix.h>
#include <EpetraExt_Transpose_RowMatrix.h>
#include <Epetra_Map.h>

namespace bulksurf {
namespace {

void require_no_failure(int status) {
  if (status < 0)
    throw std::logic_error("Epetra failed with status " + std::to_string(status));
}

Epetra_Map contiguous_map(const Vector &space) {
  return {static_cast<GlobalIndex>(space.size()), static_cast<int>(space.locally_owned_size()),
          GlobalIndex{0}, space.trilinos_partitioner().Comm()};
}

} // namespace

RowMatrix::RowMatrix(const Vector &rows, const Vector &columns,
                     const std::function<void(std::size_t, Row &)> &fill) {
  std::vector<int> lengths(rows.locally_owned_size() + 1);
  std::vector<GlobalIndex> indices;
  std::vector<double> values;
  Row entries;
  for (std::size_t i = 0; i + 1 < lengths.size(); ++i) {
    entries.clear();
    fill(i, entries);
    lengths[i] = static_cast<int>(entries.size());
    for (const auto &[column, value] : entries) {
      indices.push_back(column);
      values.push_back(value);
    }
  }

  const Epetra_Map map = contiguous_map(rows);
  const auto built = std::make_shared<Epetra_CrsMatrix>(Copy, map, lengths.data(), true);
  for (std::size_t i = 0, start = 0; i + 1 < lengths.size(); start += lengths[i++])
    if (lengths[i] > 0)
      require_no_failure(
          built->InsertGlobalValues(static_cast<GlobalIndex>(map.GID64(static_cast<int>(i))),
                                    lengths[i], &values[start], &indices[start]));
  require_no_failure(built->FillComplete(contiguous_map(columns), map));
  matrix = built;
}

RowMatrix::RowMatrix(const std::shared_ptr<const SparseMatrix> &square)
    : matrix(square, &square->trilinos()) {}

RowMatrix RowMatrix::selecting(const Vector &whole, const Vector &indices) {
  return {indices, whole,
          [&](std::size_t i, Row &row) { row.emplace_back(indices.begin()[i], 1); }};
}

void RowMatrix::vmult(Vector &result, const Vector &x) const {
  require_no_failure(matrix->Multiply(false, x.trilinos_vector(), result.trilinos_vector()));
}

void RowMatrix::transpose_vmult(Vector &result, const Vector &x) const {
  require_no_failure(matrix->Multiply(true, x.trilinos_vector(), result.trilinos_vector()));
}

RowMatrix RowMatrix::times(const RowMatrix &right) const {
  const auto product = std::make_shared<Epetra_CrsMatrix>(Copy, matrix->RowMap(), 0);
  require_no_failure(
      EpetraExt::MatrixMatrix::Multiply(*matrix, false, *right.matrix, false, *product));
  return RowMatrix(product);
}

RowMatrix RowMatrix::transposed() const {
  // It owns what it returns, and only reads its argument.
  const auto transposer = std::make_shared<EpetraExt::RowMatrix_Transpose>();
  const auto &result = dynamic_cast<const Epetra_CrsMatrix &>(
      (*transposer)(const_cast<Epetra_CrsMatrix &>(*matrix)));
  return RowMatrix(std::shared_ptr<const Epetra_CrsMatrix>(transposer, &result));
}

RowMatrix::View RowMatrix::row(std::size_t index) const {
  View view{};
  require_no_failure(
      matrix->ExtractMyRowView(static_cast<int>(index), view.size, view.values, view.columns));
  return view;
}

GlobalIndex RowMatrix::global_column(int column) const {
  return static_cast<GlobalIndex>(matrix->GCID64(column));
}

std::vector<double> RowMatrix::column_values(const Vector &x) const {
  if (matrix->Importer() == nullptr)
    return {x.begin(), x.end()};
  Epetra_Vector values(matrix->ColMap());
  require_no_failure(values.Import(x.trilinos_vector(), *matrix->Importer(), Insert));
  return {values.Values(), values.Values() + values.MyLength()};
}

Vector RowMatrix::diagonal(Vector prototype) const {
  prototype = 0;
  for (int i = 0; i < matrix->NumMyRows(); ++i)
    for (auto [size, columns, values] = row(i); size-- > 0;)
      if (global_column(columns[size]) == matrix->GRID64(i))
        prototype.begin()[i] = values[size];
  return prototype;
}

} // namespace bulksurf
