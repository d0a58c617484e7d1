#include <bulksurf/base/text.h>
#include <bulksurf/forms/dirichlet_flows.h>
#include <bulksurf/setup/make_field.h>

#include <algorithm>

namespace bulksurf {
namespace {

/// A part's name as it was typed, less what would break the header of a table.
std::string column_name(std::string name) {
  name.erase(std::remove(name.begin(), name.end(), '"'), name.end());
  std::replace_if(
      name.begin(), name.end(), [](char c) { return c == ',' || c == '(' || c == ')'; }, '_');
  return trim(name);
}

void add_dirichlet_values(Field &u, const ProblemParameters &problem,
                          const BoundaryLayout &layout) {
  for (std::size_t i = 0; i < problem.conditions.size(); ++i)
    if (const BoundaryCondition &condition = problem.conditions[i]; condition.is_dirichlet) {
      const Patches &patches = layout.conditions[i];
      u.dirichlet_patches.insert(patches.begin(), patches.end());
      u.dirichlet_values.push_back(std::make_shared<NodalFunction>(
          problem.derive_sources ? *problem.exact_solution : condition.value, u.nodes(),
          boundary_rows(u.domain(), patches)));
    }
  u.fixed = boundary_rows(u.domain(), u.dirichlet_patches);
}

void add_parts(Field &u, const ProblemParameters &problem, const BoundaryLayout &layout) {
  const auto is_dirichlet = [&](const NamedPart &part) {
    return problem.conditions[part.condition].is_dirichlet;
  };
  std::vector<Patches> dirichlet;
  for (const NamedPart &part : layout.parts)
    if (is_dirichlet(part))
      dirichlet.push_back(part.patches);
  const std::vector<DirichletFlow> flows = make_dirichlet_flows(*u.forms, dirichlet);

  auto flow = flows.begin();
  for (const NamedPart &part : layout.parts)
    u.parts.push_back(
        {column_name(part.name), is_dirichlet(part) ? std::optional(*flow++) : std::nullopt});
}

} // namespace

Field make_field(const ProblemParameters &problem, const BoundaryLayout &layout,
                 const std::shared_ptr<const Domain> &bulk, const SolverParameters &solver) {
  const CellList &cells = bulk->coarse_mesh().cells;
  const bool matrix_free =
      uses_matrix_free(solver, cells.dim, cells.simplex, bulk->cells().degree());
  const bool measures_h1_error = problem.exact_solution.has_value();
  const auto surface = bulk->boundary(layout.surface);
  Field u{"u",
          make_forms(bulk, {problem.bulk, false}, {matrix_free, solver.lumped, measures_h1_error}),
          make_forms(surface, {problem.surface, true}, {false, solver.lumped, true})};
  add_dirichlet_values(u, problem, layout);
  add_parts(u, problem, layout);
  u.initial_value = problem.bulk.initial_value;
  u.surface_initial_value = problem.surface.initial_value;
  u.exact_solution = problem.exact_solution;
  return u;
}

bool uses_matrix_free(const SolverParameters &solver, unsigned int dim, bool simplex,
                      unsigned int degree) {
  if (simplex || degree == 1 || solver.storage == OperatorStorage::assembled)
    return false;
  return solver.storage == OperatorStorage::matrix_free || degree >= (dim == 3 ? 2 : 3);
}

} // namespace bulksurf
