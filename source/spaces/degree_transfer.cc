#include <bulksurf/spaces/degree_transfer.h>
#include <bulksurf/spaces/space.h>

#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/multigrid/mg_transfer_global_coarsening.h>

namespace bulksurf {

namespace {

template <int dim>
DegreeTransfer transfer_between(const Space<dim> &fine, const Space<dim> &coarse) {
  using TransferVector = dealii::LinearAlgebra::distributed::Vector<double>;
  struct Data {
    dealii::MGTwoLevelTransfer<dim, TransferVector> transfer;
    TransferVector fine, coarse;
  };
  const auto data = std::make_shared<Data>();
  data->transfer.reinit_polynomial_transfer(fine.dofs(), coarse.dofs());
  data->fine.reinit(fine.dofs().locally_owned_dofs(), fine.nodes().comm);
  data->coarse.reinit(coarse.dofs().locally_owned_dofs(), coarse.nodes().comm);

  const auto in_direction = [data](bool up) {
    return [data, up](Vector &result, const Vector &x) {
      TransferVector &from = up ? data->coarse : data->fine;
      TransferVector &to = up ? data->fine : data->coarse;
      std::copy(x.begin(), x.end(), from.begin());
      to = 0;
      up ? data->transfer.prolongate_and_add(to, from) : data->transfer.restrict_and_add(to, from);
      std::copy(to.begin(), to.end(), result.begin());
    };
  };
  return {in_direction(true), in_direction(false)};
}

/// Spaces of two dimensions never meet, but the compiler cannot know.
template <int dim, int other>
DegreeTransfer transfer_between(const Space<dim> & /*fine*/, const Space<other> & /*coarse*/) {
  throw std::logic_error("a domain and its coarser one differ in dimension");
}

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

const DegreeTransfer &Domain::degree_transfer() const {
  if (!transfer)
    transfer = std::make_shared<DegreeTransfer>(with_bulk_space([&](const auto &fine) {
      return coarser()->with_bulk_space(
          [&](const auto &coarse) { return transfer_between(fine, coarse); });
    }));
  return *transfer;
}

} // namespace bulksurf
