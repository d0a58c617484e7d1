#include <bulksurf/dae/discretization.h>
#include <bulksurf/forms/assembled_forms.h>
#include <bulksurf/forms/matrix_free_forms.h>
#include <bulksurf/spaces/degree_transfer.h>

namespace bulksurf {

template <int dim>
Discretization<dim>::Discretization(const Input &input, unsigned int degree, bool matrix_free)
    : given(input), bulk(make_bulk_space(input.mesh, degree)), surface(input.surface_mesh, *bulk),
      bulk_cubes(*bulk), surface_cubes(surface),
      matrices{bulk->nodes(), surface.nodes(), surface.trace(), {}, {}, {}, {}, {}} {
  const ProblemParameters &problem = input.problem;
  const bool measures_h1_error = problem.exact_solution.has_value();
  matrices.bulk = matrix_free ? make_matrix_free_forms(*bulk, Coefficients(problem.bulk, false))
                              : assemble_forms(*bulk, Coefficients(problem.bulk, false),
                                               measures_h1_error, input.lumped);
  matrices.surface =
      assemble_forms(surface, Coefficients(problem.surface, true), true, input.lumped);

  Patches dirichlet;
  for (std::size_t i = 0; i < problem.conditions.size(); ++i)
    if (problem.conditions[i].is_dirichlet)
      dirichlet.insert(input.layout.conditions[i].begin(), input.layout.conditions[i].end());
  matrices.dirichlet_rows = boundary_rows(*bulk, dirichlet);
  matrices.assemble_surface_term = [this](const Expression &a, const Expression &sigma) {
    const std::string origin = "the stabilisation";
    Coefficients coefficients({{1, origin}, {sigma, origin}, {a, origin}, {}, {}}, true);
    return assemble_forms(surface, std::move(coefficients), false, given.lumped)
        ->matrix(Form::of_stiffness());
  };
  matrices.coarser = [this]() -> const CoarserLevel & { return coarser_level(); };
}

template <int dim>
const CoarserLevel &Discretization<dim>::coarser_level() {
  if (!link) {
    const unsigned int degree = std::max(bulk->element().degree / 2, 1U);
    coarser = std::make_unique<Discretization>(given, degree, degree > 1);
    const DegreeTransfer transfer = make_degree_transfer(*bulk, *coarser->bulk);
    link.emplace(CoarserLevel{coarser->matrices, transfer.prolongate, transfer.restrict});
  }
  return *link;
}

template class Discretization<2>;
template class Discretization<3>;

} // namespace bulksurf
