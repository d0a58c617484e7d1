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

} // namespace

const DegreeTransfer &Domain::degree_transfer() const {
  if (!transfer)
    transfer = std::make_shared<DegreeTransfer>(with_bulk_space([&](const auto &fine) {
      return coarser()->with_bulk_space(
          [&](const auto &coarse) { return transfer_between(fine, coarse); });
    }));
  return *transfer;
}

} // namespace bulksurf
