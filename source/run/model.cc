#include <bulksurf/dae/integrals.h>
#include <bulksurf/dae/make_dae.h>
#include <bulksurf/run/model.h>

namespace bulksurf {
namespace {

bool is_stated(const EquationParameters &equation) {
  return equation.capacity.expression != 1 || equation.diffusivity.expression != 1 ||
         equation.decay.expression != 0 || equation.source.expression != 0 ||
         equation.initial_value;
}

/// Beside such a bulk, a surface with the coefficients 1 is hardly what was meant.
bool is_in_physical_units(const Dae &dae) {
  const Expression &rho = dae.problem.bulk.capacity.expression;
  const Expression &kappa = dae.problem.bulk.diffusivity.expression;
  const std::vector<double> largest = maxima(dae.bulk.nodes, {rho, kappa});
  return std::any_of(largest.begin(), largest.end(), [](double c) { return c > 1e4 || c < 1e-4; });
}

template <int dim>
class ModelIn : public Model {
public:
  ModelIn(const Parameters &parameters, const MeshParameters &mesh, CoarseMesh coarse_mesh,
          MPI_Comm comm)
      : coarse(std::move(coarse_mesh)), problem(parameters.problem),
        layout(resolve_names(problem, coarse.cells)),
        matrix_free(uses_matrix_free(parameters.solver, dim, coarse.cells.simplex, mesh.degree)),
        bulk_mesh(make_bulk_mesh<dim>(coarse, mesh.refinements, comm)),
        surface_mesh(*bulk_mesh, layout.surface),
        discretization({*bulk_mesh, surface_mesh, problem, layout, parameters.solver.lumped},
                       mesh.degree, matrix_free),
        system(make_dae(discretization, coarse, parameters.solver,
                        parameters.study.cases.front().time.end)),
        quantities(*system, problem.exact_solution),
        initial(make_initial_state(*system, discretization.bulk_cells(),
                                   discretization.surface_cells(), parameters.solver.sources)),
        sizes{dim,
              coarse.cells.simplex,
              matrix_free,
              mesh.degree,
              bulk_mesh->triangulation().n_global_active_cells(),
              system->bulk.nodes.zero.size(),
              system->surface.nodes.zero.size(),
              longest_edge(discretization.bulk_space()),
              longest_edge(discretization.surface_space())} {}

  const MeshFacts &facts() const override { return sizes; }

  std::vector<std::string> warnings() const override {
    std::vector<std::string> all = coarse.cells.warnings;
    if (!system->has_surface() && problem.surface_parts.names.empty() && is_stated(problem.surface))
      all.emplace_back("the Surface subsection has no effect, since the Boundary subsections take "
                       "every part. Leave it a part, or set Surface/Boundaries = none");
    if (system->has_surface() && problem.surface_parts.names.empty() &&
        !is_stated(problem.surface) && is_in_physical_units(*system))
      all.emplace_back("the boundary carries the default surface, of capacity 1 and diffusivity 1, "
                       "though the Bulk is in physical units. For an insulated boundary set "
                       "Surface/Boundaries = none; to keep the surface, name its parts there");
    return all;
  }

  Dae &dae() override { return *system; }
  Measures &measures() override { return quantities; }
  const InitialState &initial_state() const override { return initial; }

  std::string vtu_piece(Domain domain, const NamedFunctions &functions) const override {
    return on(domain, [&](const auto &space) { return make_vtu_piece(space, functions); });
  }

  PointValues locate(Domain domain, const std::vector<Position> &points) const override {
    return on(domain, [&](const auto &space) { return PointValues(space, points); });
  }

  Samples draw_samples(Domain domain, unsigned int count) const override {
    return on(domain, [&](const auto &space) { return bulksurf::draw_samples(space, count); });
  }

  double l2_error(double t, const Vector &u) const override {
    return l2_distance(discretization.bulk_space(), u, problem.exact_solution->expression, t);
  }

private:
  template <typename Work>
  auto on(Domain domain, const Work &work) const {
    return domain == Domain::bulk ? work(discretization.bulk_space())
                                  : work(discretization.surface_space());
  }

  CoarseMesh coarse;
  ProblemParameters problem;
  BoundaryLayout layout;
  bool matrix_free;
  std::unique_ptr<BulkMesh<dim>> bulk_mesh;
  SurfaceMesh<dim> surface_mesh;
  Discretization<dim> discretization;
  std::shared_ptr<Dae> system;
  Measures quantities;
  InitialState initial;
  MeshFacts sizes;
};

} // namespace

bool uses_matrix_free(const SolverParameters &solver, unsigned int dim, bool simplex,
                      unsigned int degree) {
  if (simplex || degree == 1 || solver.storage == OperatorStorage::assembled)
    return false;
  return solver.storage == OperatorStorage::matrix_free || degree >= (dim == 3 ? 2 : 3);
}

std::unique_ptr<Model> build_model(const Parameters &parameters, const MeshParameters &mesh,
                                   CoarseMesh coarse, MPI_Comm comm) {
  if (coarse.cells.dim == 2)
    return std::make_unique<ModelIn<2>>(parameters, mesh, std::move(coarse), comm);
  return std::make_unique<ModelIn<3>>(parameters, mesh, std::move(coarse), comm);
}

} // namespace bulksurf
