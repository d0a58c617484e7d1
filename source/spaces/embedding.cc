#include <bulksurf/spaces/embedding.h>
#include <bulksurf/spaces/space.h>

namespace bulksurf {
namespace {

template <int dim, int spacedim>
RowMatrix embedding_between(const Space<dim, spacedim> &fine, const Domain &coarser) {
  const auto &coarse = *coarser.with_space([](const auto &space) -> const Space<dim, spacedim> * {
    if constexpr (std::is_same_v<decltype(&space), const Space<dim, spacedim> *>)
      return &space;
    throw std::logic_error("a domain and its coarser one differ in dimension");
  });
  const auto &points = fine.element().get_unit_support_points();
  std::vector<RowMatrix::Row> local(points.size());
  for (std::size_t i = 0; i < points.size(); ++i)
    for (unsigned int j = 0; j < coarse.element().n_dofs_per_cell(); ++j)
      if (const double value = coarse.element().shape_value(j, points[i]); std::abs(value) > 1e-12)
        local[i].emplace_back(j, value);

  // Nodes are numbered as the cells first meet them, so one pass finds them in their order.
  auto cell = fine.owned_cells().begin();
  std::vector<dealii::types::global_dof_index> dofs;
  std::vector<dealii::types::global_dof_index> coarse_dofs;
  return {fine.nodes().zero, coarse.nodes().zero, [&](std::size_t row, RowMatrix::Row &entries) {
            const auto position = [&] {
              return std::find(dofs.begin(), dofs.end(), fine.nodes().first + row);
            };
            for (; position() == dofs.end(); ++cell) {
              fine.get_dofs(*cell, dofs);
              coarse.get_dofs(*cell, coarse_dofs);
            }
            for (const auto &[j, value] : local[position() - dofs.begin()])
              entries.emplace_back(coarse_dofs[j], value);
          }};
}

} // namespace

RowMatrix embedding_matrix(const Domain &fine) {
  return fine.with_space(
      [&](const auto &space) { return embedding_between(space, *fine.coarser()); });
}

} // namespace bulksurf
