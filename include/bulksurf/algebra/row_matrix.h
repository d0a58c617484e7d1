#pragma once

#include <bulksurf/algebra/halo.h>
#include <bulksurf/base/buckets.h>

#include <memory>

namespace bulksurf {

/// A distributed sparse matrix of any shape, for the transfers and coarse operators of a multigrid.
/// Copies share their entries. An entry that is 0 stays one, also in products.
class RowMatrix {
public:
  /// Columns with values.
  using Row = std::vector<std::pair<GlobalIndex, double>>;
  /// Adds to the entry in a column, which a short row need not have yet.
  static void add_to(Row &row, GlobalIndex column, double value);
  /// Appends the entries of one of this rank's rows. It is asked for one row after the other.
  using RowSource = std::function<void(std::size_t, Row &)>;

  /// From rows with global columns.
  RowMatrix(const Distribution &rows, const Distribution &columns, const RowSource &fill);

  /// The matrix E that picks these entries of a vector.
  static RowMatrix selecting(const Distribution &whole, const Vector &indices);

  void vmult(Vector &result, const Vector &x) const;
  void transpose_vmult(Vector &result, const Vector &x) const;

  RowMatrix times(const RowMatrix &right) const;
  /// The same for a left factor that is given by its rows, with the local columns of a halo.
  static RowMatrix product(const Distribution &rows, const Halo &inner, const RowSource &left,
                           const RowMatrix &right);
  RowMatrix transposed() const;
  /// Pᵀ A P.
  RowMatrix between(const RowMatrix &p) const { return p.transposed().times(times(p)); }

  const Distribution &rows() const { return data->rows; }
  const Halo &columns() const { return data->halo; }

  /// One of this rank's rows, with local columns.
  struct View {
    unsigned int size;
    const unsigned int *columns;
    const double *values;
  };
  View row(std::size_t index) const {
    const std::size_t start = data->starts[index];
    return {static_cast<unsigned int>(data->starts[index + 1] - start),
            data->columns.data() + start, data->values.data() + start};
  }
  /// This rank's entries for each local column, with their global rows.
  Buckets<Row::value_type> by_columns() const;
  /// For a square one.
  Vector diagonal(Vector prototype) const;

private:
  struct Data {
    Distribution rows;
    Halo halo;
    std::vector<std::size_t> starts;
    std::vector<unsigned int> columns;
    std::vector<double> values;
  };
  std::shared_ptr<const Data> data;
};

} // namespace bulksurf
