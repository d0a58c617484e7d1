#include <bulksurf/preconditioners/transfers.h>
#include <bulksurf/spaces/cell_batches.h>

namespace bulksurf {
namespace {

/// It stores P by columns, which are longer and more alike than its rows.
template <typename Number>
class SparseTransfer : public Transfer<Number> {
public:
  using Values = LevelVector<Number>;

  explicit SparseTransfer(const RowMatrix &p)
      : halo(p.columns()), columns(halo.size(), [&](const auto &put) {
          for (unsigned int row = 0; row < p.rows().n_owned; ++row)
            for (auto [size, column, value] = p.row(row); size-- > 0;)
              put(*column++, {row, static_cast<Number>(*value++)});
        }) {}

  void restrict(Values &coarse, Values &fine) override {
    Number *ghosts = ghosts_in(coarse, halo);
    for (std::size_t column = 0; column < halo.size(); ++column) {
      Number sum = 0;
      for (const Entry *entry = columns.begin(column); entry != columns.end(column); ++entry)
        sum += entry->value * fine[entry->row];
      coarse[column] = sum;
    }
    halo.add_to_owners(coarse.data(), ghosts);
  }

  void add_prolongation(Values &fine, Values &coarse, Values & /*work*/) override {
    Number *ghosts = ghosts_in(coarse, halo);
    halo.fetch(coarse.data(), ghosts);
    for (std::size_t column = 0; column < halo.size(); ++column) {
      const Number value = coarse[column];
      for (const Entry *entry = columns.begin(column); entry != columns.end(column); ++entry)
        fine[entry->row] += entry->value * value;
    }
  }

private:
  struct Entry {
    unsigned int row;
    Number value;
  };

  Halo halo;
  Buckets<Entry> columns;
};

/// Each cell interpolates by a tensor product, and a node takes the mean of what its cells give it.
template <typename Number>
class DegreeTransfer : public Transfer<Number> {
public:
  using Values = LevelVector<Number>;

  explicit DegreeTransfer(const Domain &domain)
      : fine_cells(domain.batches()), coarse_cells(domain.coarser()->batches()),
        up(LineTable::values(line_nodes(coarse_cells->cells.degree),
                             line_nodes(fine_cells->cells.degree))),
        down(up.transposed()), shares(fine_cells->halo.size()) {
    const CellNodes &cells = fine_cells->cells;
    std::for_each_n(cells.indices.begin(), cells.n_cells * cells.per_cell,
                    [&](unsigned int node) { ++shares[node]; });
    fine_cells->halo.add_to_owners(shares.data(), ghosts_in(shares, fine_cells->halo));
    shares.resize(fine_cells->halo.n_owned());
    for (Number &share : shares)
      share = 1 / share;
  }

  void restrict(Values &coarse, Values &fine) override {
    std::transform(shares.begin(), shares.end(), fine.begin(), fine.begin(), std::multiplies<>());
    sum_over_cells(down, *coarse_cells, coarse, *fine_cells, fine);
  }

  void add_prolongation(Values &fine, Values &coarse, Values &work) override {
    sum_over_cells(up, *fine_cells, work, *coarse_cells, coarse);
    for (std::size_t i = 0; i < shares.size(); ++i)
      fine[i] += shares[i] * work[i];
  }

private:
  void sum_over_cells(const LineTable &table, const CellBatches &to, Values &y,
                      const CellBatches &from, Values &x) {
    Number *x_ghosts = ghosts_in(x, from.halo);
    Number *y_ghosts = ghosts_in(y, to.halo);
    from.halo.fetch(x.data(), x_ghosts);
    std::fill(y.begin(), y.end(), 0);
    for (std::size_t batch = 0; batch < from.cells.n_batches(); ++batch) {
      from.cells.gather(batch, x.data(), values);
      apply_tensor_product(in_all_directions(table, from.cells.dim), values, scratch);
      to.cells.scatter(batch, values, y.data());
    }
    to.halo.add_to_owners(y.data(), y_ghosts);
  }

  std::shared_ptr<const CellBatches> fine_cells, coarse_cells;
  LineTable up, down;
  Values shares;
  BatchValues<Number> values, scratch;
};

} // namespace

template <typename Number>
std::unique_ptr<Transfer<Number>> make_sparse_transfer(const RowMatrix &interpolation) {
  return std::make_unique<SparseTransfer<Number>>(interpolation);
}

template <typename Number>
std::unique_ptr<Transfer<Number>> make_degree_transfer(const Domain &fine) {
  return std::make_unique<DegreeTransfer<Number>>(fine);
}

template std::unique_ptr<Transfer<float>> make_sparse_transfer(const RowMatrix &);
template std::unique_ptr<Transfer<double>> make_sparse_transfer(const RowMatrix &);
template std::unique_ptr<Transfer<float>> make_degree_transfer(const Domain &);
template std::unique_ptr<Transfer<double>> make_degree_transfer(const Domain &);

} // namespace bulksurf
