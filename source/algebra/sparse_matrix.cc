#include <bulksurf/algebra/sparse_matrix.h>

#include <Epetra_Map.h>

#include <stdexcept>

namespace bulksurf {
namespace {

void require_success(int status) {
  if (status != 0)
    throw std::logic_error("Epetra failed with status " + std::to_string(status));
}

} // namespace

SparseMatrix::SparseMatrix(const Epetra_CrsGraph &graph)
    : matrix(std::make_unique<Epetra_FECrsMatrix>(Copy, graph)), n_rows(graph.NumMyRows()) {
  require_success(matrix->FillComplete());
  require_success(matrix->ExtractCrsDataPointers(starts, columns, entries));
  ghost_starts.reserve(n_rows);
  for (int row = 0; row < n_rows; ++row) {
    int k = starts[row + 1];
    while (k > starts[row] && columns[k - 1] >= n_rows)
      --k;
    ghost_starts.push_back(k);
    if (k < starts[row + 1])
      shared_rows.push_back(row);
  }

  // The matrix's own importer would copy this rank's entries too, for every product.
  std::vector<GlobalIndex> indices;
  for (int column = n_rows; column < graph.ColMap().NumMyElements(); ++column)
    indices.push_back(static_cast<GlobalIndex>(graph.ColMap().GID64(column)));
  const Epetra_Map map(GlobalIndex{-1}, static_cast<int>(indices.size()), indices.data(),
                       GlobalIndex{0}, graph.Comm());
  ghosts = std::make_unique<Epetra_Vector>(map);
  importer = std::make_unique<Epetra_Import>(map, graph.RowMap());
}

int SparseMatrix::place_of(int row, int column) const {
  // A bisection without branches, which the processor could not predict.
  const int *place = columns + starts[row];
  for (int length = starts[row + 1] - starts[row]; length > 1; length -= length / 2)
    place += place[length / 2] <= column ? length / 2 : 0;
  return static_cast<int>(place - columns);
}

std::vector<double> SparseMatrix::column_values(const Vector &x) const {
  require_success(ghosts->Import(x.trilinos_vector(), *importer, Insert));
  std::vector<double> all(x.begin(), x.end());
  all.insert(all.end(), ghosts->Values(), ghosts->Values() + ghosts->MyLength());
  return all;
}

void SparseMatrix::add_ghost_part(Vector &result, double factor, const Vector &x) const {
  require_success(ghosts->Import(x.trilinos_vector(), *importer, Insert));
  const double *in = ghosts->Values();
  double *out = result.begin();
  for (const unsigned int row : shared_rows) {
    double sum = 0;
    for (int k = ghost_starts[row]; k < starts[row + 1]; ++k)
      sum += entries[k] * in[columns[k] - n_rows];
    out[row] += factor * sum;
  }
}

void SparseMatrix::vmult(Vector &result, const Vector &x) const {
  const double *in = x.begin();
  double *out = result.begin();
  for (int row = 0; row < n_rows; ++row)
    out[row] = product(starts[row], ghost_starts[row], in);
  add_ghost_part(result, 1, x);
}

void SparseMatrix::vmult_add(Vector &result, double factor, const Vector &x,
                             const Rows *rows) const {
  const double *in = x.begin();
  double *out = result.begin();
  if (rows != nullptr)
    for (const unsigned int row : *rows)
      out[row] += factor * product(starts[row], ghost_starts[row], in);
  else
    for (int row = 0; row < n_rows; ++row)
      out[row] += factor * product(starts[row], ghost_starts[row], in);
  add_ghost_part(result, factor, x);
}

void SparseMatrix::vmult_add_with(Vector &result, double factor, double other_factor,
                                  const SparseMatrix &other, const Vector &x) const {
  const double *in = x.begin();
  double *out = result.begin();
  for (int row = 0; row < n_rows; ++row) {
    double own_sum = 0;
    double other_sum = 0;
    for (int k = starts[row]; k < ghost_starts[row]; ++k) {
      own_sum += entries[k] * in[columns[k]];
      other_sum += other.entries[k] * in[columns[k]];
    }
    out[row] += factor * own_sum + other_factor * other_sum;
  }
  add_ghost_part(result, factor, x);
  other.add_ghost_part(result, other_factor, x);
}

template <std::size_t width>
void SparseMatrix::add_side_by_side(double factor, const MatrixProduct *products,
                                    std::size_t n) const {
  std::array<double *, width> in{};
  std::array<double *, width> out{};
  std::array<double, width> factors{};
  for (std::size_t j = 0; j < width; ++j) { // the last one fills the lanes that are left
    const MatrixProduct &product = products[std::min(j, n - 1)];
    in[j] = const_cast<double *>(product.x->begin()); // Epetra's view only reads
    out[j] = product.result->begin();
    factors[j] = factor * product.factor;
  }
  Epetra_MultiVector others(ghosts->Map(), width, false);
  require_success(others.Import(Epetra_MultiVector(View, matrix->RowMap(), in.data(), width),
                                *importer, Insert));
  side_by_side.resize(std::max(side_by_side.size(), width * (n_rows + others.MyLength())));
  double *next = side_by_side.data();
  for (int column = 0; column < n_rows; ++column)
    for (std::size_t j = 0; j < width; ++j)
      *next++ = in[j][column];
  for (int column = 0; column < others.MyLength(); ++column)
    for (std::size_t j = 0; j < width; ++j)
      *next++ = others[j][column];

  for (int row = 0; row < n_rows; ++row) {
    std::array<double, width> sums{};
    for (int k = starts[row]; k < starts[row + 1]; ++k) {
      const double *x = &side_by_side[width * columns[k]];
      for (std::size_t j = 0; j < width; ++j)
        sums[j] += entries[k] * x[j];
    }
    for (std::size_t j = 0; j < n; ++j)
      out[j][row] += factors[j] * sums[j];
  }
}

void SparseMatrix::add_products(double factor, const MatrixProducts &products) const {
  for (std::size_t done = 0, n = 0; done < products.size(); done += n) {
    n = std::min<std::size_t>(products.size() - done, 12);
    const MatrixProduct *first = &products[done];
    if (n == 1)
      vmult_add(*first->result, factor * first->factor, *first->x, nullptr);
    else if (n == 2)
      add_side_by_side<2>(factor, first, n);
    else if (n <= 4)
      add_side_by_side<4>(factor, first, n);
    else if (n <= 8)
      add_side_by_side<8>(factor, first, n);
    else
      add_side_by_side<12>(factor, first, n);
  }
}

void SparseMatrix::add_diagonal_to(Vector &diagonal, double factor) const {
  for (int row = 0; row < n_rows; ++row)
    if (starts[row] < starts[row + 1]) // the matrix of one material has empty rows
      diagonal.begin()[row] += factor * entries[place_of(row, row)];
}

void SparseMatrix::add(double factor, const SparseMatrix &other) {
  for (int k = 0, n = matrix->NumMyNonzeros(); k < n; ++k)
    entries[k] += factor * other.entries[k];
}

void SparseMatrix::add_embedded(const SparseMatrix &other, const Vector &indices) {
  const std::vector<double> index_of = other.column_values(indices);
  for (int row = 0; row < other.n_rows; ++row) {
    std::vector<GlobalIndex> targets;
    for (int k = other.starts[row]; k < other.starts[row + 1]; ++k)
      targets.push_back(static_cast<GlobalIndex>(index_of[other.columns[k]]));
    require_success(matrix->SumIntoGlobalValues(static_cast<GlobalIndex>(index_of[row]),
                                                static_cast<int>(targets.size()),
                                                other.entries + other.starts[row], targets.data()));
  }
  require_success(matrix->GlobalAssemble());
}

void SparseMatrix::add_to_diagonal(const Vector &diagonal) {
  for (int row = 0; row < n_rows; ++row)
    entries[place_of(row, row)] += diagonal.begin()[row];
}

void SparseMatrix::decouple(const Vector &marks) {
  const std::vector<double> marked = column_values(marks);
  for (int row = 0; row < n_rows; ++row)
    for (int k = starts[row]; k < starts[row + 1]; ++k)
      if (columns[k] != row && (marked[row] != 0 || marked[columns[k]] != 0))
        entries[k] = 0;
}

} // namespace bulksurf
