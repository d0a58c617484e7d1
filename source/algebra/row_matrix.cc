#include <bulksurf/algebra/row_matrix.h>
#include <bulksurf/algebra/row_sum.h>
#include <bulksurf/base/foresight.h>

#include <algorithm>
#include <map>

namespace bulksurf {

RowMatrix::RowMatrix(const Distribution &rows, const Distribution &columns, const RowSource &fill) {
  std::vector<std::size_t> starts{0};
  starts.reserve(rows.n_owned + 1);
  std::vector<GlobalIndex> indices;
  std::vector<double> values;
  Row entries;
  for (std::size_t i = 0; i < rows.n_owned; ++i) {
    entries.clear();
    fill(i, entries);
    for (const auto &[column, value] : entries) {
      indices.push_back(column);
      values.push_back(value);
    }
    starts.push_back(values.size());
    reserve_by_sample(indices, i + 1, rows.n_owned);
    reserve_by_sample(values, i + 1, rows.n_owned);
  }
  Halo halo(columns, indices);
  std::vector<unsigned int> local = halo.local_indices(indices);
  data = std::make_shared<Data>(
      Data{rows, std::move(halo), std::move(starts), std::move(local), std::move(values)});
}

void RowMatrix::add_to(Row &row, GlobalIndex column, double value) {
  const auto entry = std::find_if(row.begin(), row.end(),
                                  [&](const auto &known) { return known.first == column; });
  (entry == row.end() ? row.emplace_back(column, 0) : *entry).second += value;
}

RowMatrix RowMatrix::selecting(const Distribution &whole, const Vector &indices) {
  return {indices, whole,
          [&](std::size_t i, Row &row) { row.emplace_back(indices.begin()[i], 1); }};
}

void RowMatrix::vmult(Vector &result, const Vector &x) const {
  const std::vector<double> in = columns().local_values(x);
  double *out = result.begin();
  for (std::size_t i = 0; i < rows().n_owned; ++i) {
    double sum = 0;
    for (std::size_t k = data->starts[i]; k < data->starts[i + 1]; ++k)
      sum += data->values[k] * in[data->columns[k]];
    out[i] = sum;
  }
}

void RowMatrix::transpose_vmult(Vector &result, const Vector &x) const {
  std::vector<double> sums(columns().size());
  const double *in = x.begin();
  for (std::size_t i = 0; i < rows().n_owned; ++i)
    for (std::size_t k = data->starts[i]; k < data->starts[i + 1]; ++k)
      sums[data->columns[k]] += data->values[k] * in[i];
  columns().add_to_owners(sums.data(), sums.data() + columns().n_owned());
  std::copy_n(sums.begin(), columns().n_owned(), result.begin());
}

RowMatrix RowMatrix::times(const RowMatrix &right) const {
  const auto left = [&](std::size_t i, Row &entries) {
    const View own = row(i);
    for (unsigned int k = 0; k < own.size; ++k)
      entries.emplace_back(own.columns[k], own.values[k]);
  };
  return product(rows(), columns(), left, right);
}

/// Gustavson's method, with the rows of the right factor for the ghosts fetched beforehand.
RowMatrix RowMatrix::product(const Distribution &rows, const Halo &inner, const RowSource &left,
                             const RowMatrix &right) {
  const Halo &outer = right.columns();
  const std::vector<MatrixEntry> fetched = inner.fetch_entries([&](unsigned int i,
                                                                   std::vector<MatrixEntry>
                                                                       &entries) {
    const View own = right.row(i);
    for (unsigned int k = 0; k < own.size; ++k)
      entries.push_back({inner.global_index(i), outer.global_index(own.columns[k]), own.values[k]});
  });

  // Columns that the right factor does not know here are numbered on from those that it does.
  std::vector<GlobalIndex> global(outer.size());
  std::map<GlobalIndex, unsigned int> others;
  for (std::size_t column = 0; column < outer.size(); ++column)
    if (global[column] = outer.global_index(column); column >= outer.n_owned())
      others.emplace_hint(others.end(), global[column], column);
  const auto number_of = [&](GlobalIndex column) {
    if (outer.space().owns(column))
      return outer.local_index(column);
    const auto [known, is_new] = others.try_emplace(column, global.size());
    if (is_new)
      global.push_back(column);
    return known->second;
  };
  const Buckets<std::pair<unsigned int, double>> ghost_rows(inner.n_ghosts(), [&](const auto &put) {
    for (const auto &[row, column, value] : fetched)
      put(inner.local_index(row) - inner.n_owned(), {number_of(column), value});
  });

  RowSum sum(global.size());
  Row factors;
  return {rows, outer.space(), [&](std::size_t i, Row &entries) {
            factors.clear();
            left(i, factors);
            for (const auto &[j, factor] : factors)
              if (const std::size_t ghost = j - inner.n_owned(); ghost < inner.n_ghosts())
                for (const auto *e = ghost_rows.begin(ghost); e != ghost_rows.end(ghost); ++e)
                  sum.add(e->first, factor * e->second);
              else
                for (auto [size, columns, values] = right.row(j); size-- > 0;)
                  sum.add(*columns++, factor * *values++);
            sum.drain([&](unsigned int column, double value) {
              entries.emplace_back(global[column], value);
            });
          }};
}

Buckets<RowMatrix::Row::value_type> RowMatrix::by_columns() const {
  return {columns().size(), [&](const auto &put) {
            for (std::size_t i = 0; i < rows().n_owned; ++i)
              for (std::size_t k = data->starts[i]; k < data->starts[i + 1]; ++k)
                put(data->columns[k], Row::value_type(rows().first + i, data->values[k]));
          }};
}

RowMatrix RowMatrix::transposed() const {
  const Halo &halo = columns();
  using Item = Row::value_type;
  const Buckets<Item> own = by_columns();
  const std::vector<MatrixEntry> received =
      halo.send_entries([&](unsigned int ghost, std::vector<MatrixEntry> &entries) {
        for (const Item *item = own.begin(ghost); item != own.end(ghost); ++item)
          entries.push_back({halo.global_index(ghost), item->first, item->second});
      });
  const Buckets<Item> others(halo.n_owned(), [&](const auto &put) {
    for (const auto &[row, column, value] : received)
      put(halo.local_index(row), Item(column, value));
  });
  return {halo.space(), rows(), [&](std::size_t i, Row &entries) {
            entries.assign(own.begin(i), own.end(i));
            entries.insert(entries.end(), others.begin(i), others.end(i));
          }};
}

Vector RowMatrix::diagonal(Vector prototype) const {
  prototype = 0;
  for (std::size_t i = 0; i < rows().n_owned; ++i)
    for (auto [size, columns, values] = row(i); size-- > 0;)
      if (columns[size] == i)
        prototype.begin()[i] += values[size];
  return prototype;
}

} // namespace bulksurf
