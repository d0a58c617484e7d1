#include <bulksurf/algebra/matrix_product.h>
#include <bulksurf/algebra/sparse_matrix.h>
#include <bulksurf/kernels/tensor_product.h>
#include <bulksurf/spaces/cell_basis.h>
#include <bulksurf/spaces/embedding.h>
#include <bulksurf/spaces/space.h>

namespace bulksurf {
namespace {

/// A shape function with no larger a value at a node is 0 there.
constexpr double negligible = 1e-12;

/// For each node of a cell, the shape functions of the coarser cell that are not 0 there.
template <int dim, int spacedim>
std::vector<SparseMatrix::Row> cell_embedding(const Space<dim, spacedim> &fine,
                                              const Domain &coarser) {
  const auto &coarse =
      Space<dim, spacedim>::element_of(coarser.outline().simplex, coarser.cells().degree());
  std::vector<SparseMatrix::Row> rows(fine.nodes_per_cell());
  for (unsigned int i = 0; i < rows.size(); ++i)
    for (unsigned int j = 0; j < coarse.n_dofs_per_cell(); ++j)
      if (const double value = coarse.shape_value(j, fine.element().unit_support_point(i));
          std::abs(value) > negligible)
        rows[i].emplace_back(j, value);
  return rows;
}

/// With entries in the `wanted` rows alone. Each of those must be a node of an owned cell.
SparseMatrix embedding_matrix(const Domain &fine, const Vector &wanted) {
  const Domain &coarse = *fine.coarser();
  const std::vector<SparseMatrix::Row> local =
      fine.with_space([&](const auto &space) { return cell_embedding(space, coarse); });
  std::vector<std::pair<unsigned int, unsigned int>> cell_and_node(wanted.locally_owned_size());
  for (const unsigned int cell : fine.table().owned_cells())
    for (unsigned int i = 0; i < local.size(); ++i)
      if (const unsigned int row = fine.constraints().index_of(cell, i); row < cell_and_node.size())
        cell_and_node[row] = {cell, i};

  const Constraints &constraints = coarse.constraints();
  return SparseMatrix::from_rows(
      wanted, coarse.nodes().zero, [&](std::size_t row, SparseMatrix::Row &entries) {
        if (wanted.begin()[row] == 0)
          return;
        for (const auto &shape : local[cell_and_node[row].second])
          constraints.for_each_share(constraints.index_of(cell_and_node[row].first, shape.first),
                                     [&](unsigned int column, double weight) {
                                       entries.emplace_back(constraints.halo().global_index(column),
                                                            weight * shape.second);
                                     });
      });
}

/// Each cell interpolates by a tensor product, and a node takes the mean of what its cells give it.
class TensorEmbedding : public Interpolation {
public:
  explicit TensorEmbedding(const Domain &domain)
      : fine_cells(domain.batches()), coarse_cells(domain.coarser()->batches()),
        up(LineTable::values(line_nodes(coarse_cells->cells.degree),
                             line_nodes(fine_cells->cells.degree))),
        down(up.transposed()), lumping(up), shares(fine_cells->constraints.size()) {
    const CellNodes &cells = fine_cells->cells;
    std::for_each_n(cells.indices.begin(), cells.n_cells * cells.per_cell,
                    [&](unsigned int node) { ++shares[node]; });
    const Halo &halo = fine_cells->constraints.halo();
    halo.add_to_owners(shares.data(), shares.data() + halo.n_owned());
    shares.resize(halo.n_owned());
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
    collect(lumping, coarse.begin(), fine.begin(), Constraints::Weights::sizes);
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
    own.fine.resize(fine_cells->constraints.size());
    own.coarse.resize(coarse_cells->constraints.size());
    return own;
  }

  /// The fine nodes that hang have no part in either direction.
  template <typename Number>
  void spread(Number *fine, const Number *coarse) const {
    Room<Number> &own = room<Number>();
    const std::size_t n_coarse = coarse_cells->constraints.n_owned();
    std::copy_n(coarse, n_coarse, own.coarse.begin());
    coarse_cells->constraints.distribute(coarse, own.coarse.data() + n_coarse);
    sum_over_cells(up, fine_cells->cells, own.fine, coarse_cells->cells, own.coarse);
    fine_cells->constraints.halo().add_to_owners(own.fine.data(), own.fine.data() + shares.size());
    for (std::size_t i = 0; i < shares.size(); ++i)
      fine[i] += static_cast<Number>(shares[i]) * own.fine[i];
  }

  template <typename Number>
  void collect(const LineTable &table, Number *coarse, const Number *fine,
               Constraints::Weights kind = Constraints::Weights::plain) const {
    Room<Number> &own = room<Number>();
    for (std::size_t i = 0; i < shares.size(); ++i)
      own.fine[i] = static_cast<Number>(shares[i]) * fine[i];
    std::fill(own.fine.begin() + shares.size(), own.fine.end(), 0);
    fine_cells->constraints.halo().fetch(own.fine.data(), own.fine.data() + shares.size());
    sum_over_cells(table, coarse_cells->cells, own.coarse, fine_cells->cells, own.fine);
    const std::size_t n_coarse = coarse_cells->constraints.n_owned();
    coarse_cells->constraints.condense(own.coarse.data(), own.coarse.data() + n_coarse, kind);
    std::copy_n(own.coarse.begin(), n_coarse, coarse);
  }

  template <typename Number>
  void sum_over_cells(const LineTable &table, const CellNodes &to, std::vector<Number> &y,
                      const CellNodes &from, const std::vector<Number> &x) const {
    Room<Number> &own = room<Number>();
    std::fill(y.begin(), y.end(), 0);
    for (std::size_t batch = 0; batch < from.n_batches(); ++batch) {
      from.gather(batch, x.data(), own.values);
      apply_tensor_product(in_all_directions(table, from.dim), own.values, own.work);
      to.scatter(batch, own.values, y.data());
    }
  }

  std::shared_ptr<const CellBatches> fine_cells, coarse_cells;
  LineTable up, down, lumping;
  std::vector<double> shares;
  mutable std::tuple<Room<float>, Room<double>> rooms;
};

} // namespace

std::shared_ptr<const Interpolation> make_embedding(const Domain &fine) {
  // With constraints, a part may have unknowns that lie in none of its cells.
  if (fine.parent() != nullptr && fine.unknowns().to_nodes()) {
    const Vector &all = fine.whole().nodes().zero;
    const Vector indices = indices_in_whole(fine);
    const SparseMatrix of_whole =
        embedding_matrix(fine.whole(), marks_at(all, Selection(all, indices).rows()));
    const auto [matrix, reached] = restricted_to(of_whole, indices);
    AssertDimension(reached.locally_owned_size(), fine.coarser()->nodes().positions.size());
    return make_interpolation(matrix);
  }
  if (!fine.outline().simplex)
    return std::make_shared<TensorEmbedding>(fine);
  Vector all = fine.nodes().zero;
  return make_interpolation(embedding_matrix(fine, all = 1));
}

} // namespace bulksurf
