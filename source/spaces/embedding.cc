#include <bulksurf/kernels/tensor_product.h>
#include <bulksurf/spaces/cell_batches.h>
#include <bulksurf/spaces/embedding.h>
#include <bulksurf/spaces/space.h>

namespace bulksurf {
namespace {

/// A shape function with no larger a value at a node is 0 there.
constexpr double negligible = 1e-12;

template <int dim, int spacedim>
SparseMatrix embedding_between(const Space<dim, spacedim> &fine, const Domain &coarser) {
  const auto &coarse = *coarser.with_space([](const auto &space) -> const Space<dim, spacedim> * {
    if constexpr (std::is_same_v<decltype(&space), const Space<dim, spacedim> *>)
      return &space;
    throw std::logic_error("a domain and its coarser one differ in dimension");
  });
  const auto &points = fine.element().get_unit_support_points();
  std::vector<SparseMatrix::Row> local(points.size());
  for (std::size_t i = 0; i < points.size(); ++i)
    for (unsigned int j = 0; j < coarse.element().n_dofs_per_cell(); ++j)
      if (const double value = coarse.element().shape_value(j, points[i]);
          std::abs(value) > negligible)
        local[i].emplace_back(j, value);

  // Nodes are numbered as the cells first meet them, so one pass finds them in their order.
  auto cell = fine.owned_cells().begin();
  std::vector<dealii::types::global_dof_index> dofs;
  std::vector<dealii::types::global_dof_index> coarse_dofs;
  return SparseMatrix::from_rows(
      fine.nodes().zero, coarse.nodes().zero, [&](std::size_t row, SparseMatrix::Row &entries) {
        const auto position = [&] {
          return std::find(dofs.begin(), dofs.end(), fine.nodes().first + row);
        };
        for (; position() == dofs.end(); ++cell) {
          fine.get_dofs(*cell, dofs);
          coarse.get_dofs(*cell, coarse_dofs);
        }
        for (const auto &[j, value] : local[position() - dofs.begin()])
          entries.emplace_back(coarse_dofs[j], value);
      });
}

/// Each cell interpolates by a tensor product, and a node takes the mean of what its cells give it.
class TensorEmbedding : public Interpolation {
public:
  explicit TensorEmbedding(const Domain &domain)
      : fine_cells(domain.batches()), coarse_cells(domain.coarser()->batches()),
        up(LineTable::values(line_nodes(coarse_cells->cells.degree),
                             line_nodes(fine_cells->cells.degree))),
        down(up.transposed()), lumping(up), shares(fine_cells->halo.size()) {
    const CellNodes &cells = fine_cells->cells;
    std::for_each_n(cells.indices.begin(), cells.n_cells * cells.per_cell,
                    [&](unsigned int node) { ++shares[node]; });
    fine_cells->halo.add_to_owners(shares.data(), shares.data() + fine_cells->halo.n_owned());
    shares.resize(fine_cells->halo.n_owned());
    for (double &share : shares)
      share = 1 / share;

    for (double &entry : lumping.entries)
      entry = std::abs(entry) > negligible ? std::abs(entry) : 0;
    for (auto row = lumping.entries.begin(); row != lumping.entries.end(); row += lumping.n_columns)
      std::for_each_n(
          row, lumping.n_columns,
          [sum = std::reduce(row, row + lumping.n_columns)](double &entry) { entry /= sum; });
    lumping = lumping.transposed();
  }

  void add_prolongation(float *fine, const float *coarse) const override { spread(fine, coarse); }
  void add_prolongation(double *fine, const double *coarse) const override { spread(fine, coarse); }
  void restrict(float *coarse, const float *fine) const override { collect(down, coarse, fine); }
  void restrict(double *coarse, const double *fine) const override { collect(down, coarse, fine); }
  void lump(Vector &coarse, const Vector &fine) const override {
    collect(lumping, coarse.begin(), fine.begin());
  }

private:
  template <typename Number>
  struct Room {
    std::vector<Number> fine, coarse;
    BatchValues<Number> values, work;
  };

  template <typename Number>
  Room<Number> &room() const {
    auto &own = std::get<Room<Number>>(rooms);
    own.fine.resize(fine_cells->halo.size());
    own.coarse.resize(coarse_cells->halo.size());
    return own;
  }

  template <typename Number>
  void spread(Number *fine, const Number *coarse) const {
    Room<Number> &own = room<Number>();
    std::copy_n(coarse, coarse_cells->halo.n_owned(), own.coarse.begin());
    sum_over_cells(up, *fine_cells, own.fine, *coarse_cells, own.coarse);
    for (std::size_t i = 0; i < shares.size(); ++i)
      fine[i] += static_cast<Number>(shares[i]) * own.fine[i];
  }

  template <typename Number>
  void collect(const LineTable &table, Number *coarse, const Number *fine) const {
    Room<Number> &own = room<Number>();
    for (std::size_t i = 0; i < shares.size(); ++i)
      own.fine[i] = static_cast<Number>(shares[i]) * fine[i];
    sum_over_cells(table, *coarse_cells, own.coarse, *fine_cells, own.fine);
    std::copy_n(own.coarse.begin(), coarse_cells->halo.n_owned(), coarse);
  }

  template <typename Number>
  void sum_over_cells(const LineTable &table, const CellBatches &to, std::vector<Number> &y,
                      const CellBatches &from, std::vector<Number> &x) const {
    Room<Number> &own = room<Number>();
    from.halo.fetch(x.data(), x.data() + from.halo.n_owned());
    std::fill(y.begin(), y.end(), 0);
    for (std::size_t batch = 0; batch < from.cells.n_batches(); ++batch) {
      from.cells.gather(batch, x.data(), own.values);
      apply_tensor_product(in_all_directions(table, from.cells.dim), own.values, own.work);
      to.cells.scatter(batch, own.values, y.data());
    }
    to.halo.add_to_owners(y.data(), y.data() + to.halo.n_owned());
  }

  std::shared_ptr<const CellBatches> fine_cells, coarse_cells;
  LineTable up, down, lumping;
  std::vector<double> shares;
  mutable std::tuple<Room<float>, Room<double>> rooms;
};

} // namespace

std::shared_ptr<const Interpolation> make_embedding(const Domain &fine) {
  if (!fine.outline().simplex)
    return std::make_shared<TensorEmbedding>(fine);
  return make_interpolation(fine.with_space(
      [&](const auto &space) { return embedding_between(space, *fine.coarser()); }));
}

} // namespace bulksurf
