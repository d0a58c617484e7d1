#include <bulksurf/algebra/matrix_product.h>
#include <bulksurf/algebra/sparse_matrix.h>
#include <bulksurf/spaces/unknowns.h>

namespace bulksurf {

Unknowns::Unknowns(const NodeTable &table, const std::optional<SparseMatrix> &dependence)
    : all(table.nodes()) {
  if (dependence)
    take(*dependence, own_indices(all.zero), all);
}

Unknowns::Unknowns(const NodeTable &table, const Unknowns &whole, const Vector &twins)
    : all(table.nodes()),
      from_whole(whole.nodes().zero, whole.matrix && twins.size() > 0
                                         ? take(*whole.matrix, twins, whole.nodes())
                                         : twins) {}

/// Returns the indices among the columns of those that the rows reach.
Vector Unknowns::take(const SparseMatrix &dependence, const Vector &rows, const Nodes &columns) {
  Vector reached;
  std::tie(matrix, reached) = restricted_to(dependence, rows);
  const Halo &halo = matrix->sparsity()->columns();
  std::vector<double> materials(halo.size());
  matrix->for_each_entry([&](unsigned int node, unsigned int unknown, double) {
    materials[unknown] = std::max<double>(materials[unknown], all.materials[node]);
  });
  halo.raise_owners(materials.data(), materials.data() + halo.n_owned());

  free = Nodes{all.comm,
               halo.space().first,
               {},
               {materials.data(), materials.data() + halo.n_owned()},
               {reached.get_partitioner()},
               &all};
  for (const double index : reached)
    free->positions.push_back(columns.positions[static_cast<std::size_t>(index) - columns.first]);
  return reached;
}

} // namespace bulksurf
