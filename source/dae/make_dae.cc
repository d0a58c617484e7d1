#include <bulksurf/base/hash.h>
#include <bulksurf/base/text.h>
#include <bulksurf/dae/integrals.h>
#include <bulksurf/dae/make_dae.h>
#include <bulksurf/forms/assembled_forms.h>
#include <bulksurf/forms/dirichlet_flows.h>
#include <bulksurf/forms/load_maker.h>
#include <bulksurf/resolution/adaptive_integral.h>
#include <bulksurf/resolution/data_checks.h>

#include <list>

namespace bulksurf {
namespace {

/// A part of the boundary with a condition to integrate.
template <int dim>
struct BoundarySpace {
  BoundarySpace(const Discretization<dim> &discretization, const Patches &patches)
      : mesh(discretization.input().mesh, patches), space(mesh, discretization.bulk_space()),
        cells(space) {}

  SurfaceMesh<dim> mesh;
  SurfaceSpace<dim> space;
  CubeCells cells;
};

/// The level set with its gradient outward, if it is smooth and holds all these patches.
std::optional<Expression> outward_level_set(const CoarseMesh &coarse, const Patches &patches) {
  std::set<int> sides;
  for (const BoundaryFace &face : coarse.cells.boundary)
    if (patches.count(face.patch) != 0)
      sides.insert(face.level_set_side);
  if (sides.size() != 1 || *sides.begin() == 0 ||
      !coarse.level_set->formula().expression.is_smooth())
    return std::nullopt;
  return *sides.begin() * coarse.level_set->formula().expression;
}

std::vector<unsigned int> material_ids(const CellList &cells) {
  const std::set<unsigned int> ids(cells.materials.begin(), cells.materials.end());
  return {ids.begin(), ids.end()};
}

/// A part's name as it was typed, less what would break the header of a table.
std::string column_name(std::string name) {
  name.erase(std::remove(name.begin(), name.end(), '"'), name.end());
  std::replace_if(
      name.begin(), name.end(), [](char c) { return c == ',' || c == '(' || c == ')'; }, '_');
  return trim(name);
}

std::vector<PlaceAndTime> spread_samples(const CellList &cells, double end_time) {
  std::vector<PlaceAndTime> samples(32);
  for (std::size_t k = 0; k < samples.size(); ++k)
    samples[k] = {cells.centre_of_cell(k * cells.n_cells() / samples.size()),
                  end_time * random_at(0, k)};
  return samples;
}

double area_of(const CubeCells &cells) {
  return AdaptiveIntegral(cells, 1, std::nullopt).integrate(0, 1).amount;
}

/// The initial value in the middle of the first cell.
double typical_value(const ProblemParameters &problem, const CellList &cells) {
  const Expression value =
      problem.bulk.initial_value.value_or(problem.exact_solution.value_or(Formula()))
          .expression.substitute({{"random", 0.5}});
  return *PointFunction({value})(cells.centre_of_cell(0), cells.materials[0]);
}

/// The DAE, together with the spaces that its boundary loads live on.
template <int dim>
class DaeWithData {
public:
  DaeWithData(const Discretization<dim> &discretization, const CoarseMesh &coarse,
              const SolverParameters &solver, double end_time)
      : dae(discretization.level(), discretization.input().problem, solver),
        discretization(discretization), problem(discretization.input().problem),
        coarse(coarse), context{solver,
                                material_ids(coarse.cells),
                                end_time,
                                spread_samples(coarse.cells, end_time),
                                typical_value(problem, coarse.cells),
                                problem.derive_sources,
                                dae.doubts,
                                dae.gap_beside} {
    dae.gap_beside = [this](const CubeCells &cells) { return find_gap(cells); };
    if (problem.derive_sources)
      derived.emplace(problem);
    dae.materials = context.materials;
    add_bulk_source();
    if (dae.has_surface())
      add_surface_source();

    add_boundary_conditions(discretization.input().layout);
    for (const auto &[origin, missed] : misses_the_mesh)
      if (missed)
        dae.doubts.emplace(origin,
                           origin + " is zero all over the mesh. Check its place and its units");
    if (!derived) // such a run has its errors to go by
      doubt_data();
  }

  Dae dae;

private:
  BoundaryGap find_gap(const CubeCells &cells) const {
    BoundaryGap gap(cells.nodes().comm);
    if (!coarse.level_set)
      return gap;
    if (cells.n_directions() < dim) {
      gap.add(cells, coarse.level_set->formula(), 0);
      return gap;
    }
    std::map<int, Patches> by_side;
    for (const BoundaryFace &face : coarse.cells.boundary)
      if (face.level_set_side != 0)
        by_side[face.level_set_side].insert(face.patch);
    for (const auto &[side, patches] : by_side)
      gap.add(BoundarySpace<dim>(discretization, patches).cells, coarse.level_set->formula(), side);
    return gap;
  }

  void doubt_data() {
    doubt_places(dae.bulk.nodes, problem, dae.doubts);
    doubt_coefficients(discretization.bulk_space(), discretization.bulk_cells(), problem.bulk,
                       dae.doubts);
    if (dae.has_surface())
      doubt_coefficients(discretization.surface_space(), discretization.surface_cells(),
                         problem.surface, dae.doubts);
    for (std::size_t i = 0; i < problem.conditions.size(); ++i)
      if (const BoundaryCondition &condition = problem.conditions[i];
          condition.is_dirichlet && coordinates_of(condition.value.expression) != 0) {
        const BoundarySpace<dim> part(discretization, discretization.input().layout.conditions[i]);
        doubt_dirichlet_value(part.cells, condition.value, context.end_time, dae.doubts);
      }
  }

  /// `mass` is the space's M°, if it has one already.
  template <int d>
  std::vector<Load> loads_of(const Formula &source, const Space<d, dim> &space,
                             const CubeCells &cells, const std::shared_ptr<const Forms> &mass) {
    LoadMaker maker(context, cells, [&](std::optional<unsigned int> material) {
      return mass && !material ? mass : assemble_mass(space, material, context.solver.lumped);
    });
    std::vector<Load> loads = maker.loads_of(source);
    if (bool &missed = misses_the_mesh.try_emplace(source.origin, true).first->second;
        !maker.misses_the_mesh())
      missed = false;
    return loads;
  }

  Formula with_forcing(const Formula &source, const Expression &forcing) const {
    return {derived->reaction(source.expression) + forcing,
            source.origin + " with the derived forcing"};
  }

  void add_bulk_source() {
    Formula source = problem.bulk.source;
    dae.reactions.push_back({source, problem.bulk.decay.expression,
                             problem.bulk.capacity.expression, dae.bulk.nodes, nullptr, 0});
    if (derived && derived->is_smooth(problem.bulk))
      source = with_forcing(source, derived->strong_bulk());
    else if (derived) {
      // The flux through the surface belongs to the surface's forcing.
      source = with_forcing(source, 0);
      dae.bulk.forcings = {
          integrate_weak_load(discretization.bulk_space(), derived->weak_bulk()),
          integrate_weak_load(discretization.surface_space(), derived->weak_flux(-1), &dae.trace)};
    }
    dae.bulk.loads =
        loads_of(source, discretization.bulk_space(), discretization.bulk_cells(), dae.level.bulk);
  }

  void add_surface_source() {
    Formula source = problem.surface.source;
    dae.reactions.push_back({source, problem.surface.decay.expression,
                             problem.surface.capacity.expression, dae.surface.nodes, &dae.trace,
                             area_of(discretization.surface_cells())});
    if (derived) {
      const auto level_set = outward_level_set(coarse, discretization.input().layout.surface);
      const bool strong = level_set && derived->is_smooth(problem.bulk) &&
                          derived->is_smooth(problem.surface) &&
                          !discretization.input().surface_mesh.has_rim();
      source = with_forcing(source, strong ? derived->strong_surface(*level_set) : 0);
      if (!strong)
        dae.surface.forcings = {
            {integrate_weak_load(discretization.surface_space(), derived->weak_surface()).add_to,
             surface_account}};
    }
    dae.surface.loads = loads_of(source, discretization.surface_space(),
                                 discretization.surface_cells(), dae.level.surface);
    for (Load &load : dae.surface.loads)
      load.account = surface_account;
  }

  void add_boundary_conditions(const BoundaryLayout &layout) {
    for (std::size_t i = 0; i < problem.conditions.size(); ++i)
      if (const BoundaryCondition &condition = problem.conditions[i]; condition.is_dirichlet)
        dae.dirichlet_values.emplace_back(
            derived ? *problem.exact_solution : condition.value, dae.bulk.nodes,
            boundary_rows(discretization.bulk_space(), layout.conditions[i]));

    std::vector<Patches> dirichlet;
    for (const NamedPart &part : layout.parts)
      if (problem.conditions[part.condition].is_dirichlet)
        dirichlet.push_back(part.patches);
    const std::vector<DirichletFlow> flows =
        make_dirichlet_flows(discretization.bulk_space(), {problem.bulk, false}, dirichlet);
    auto flow = flows.begin();
    for (const NamedPart &part : layout.parts) {
      const BoundaryCondition &condition = problem.conditions[part.condition];
      if (!condition.is_dirichlet)
        add_flux(condition.value, part.patches, first_part_account + dae.parts.size());
      dae.parts.push_back(
          {column_name(part.name), condition.is_dirichlet ? std::optional(*flow++) : std::nullopt});
    }
    if (derived && !layout.insulated.empty())
      add_flux({}, layout.insulated, bulk_account);
  }

  void add_flux(const Formula &value, const Patches &patches, std::size_t account) {
    const BoundarySpace<dim> &boundary = flux_boundaries.emplace_back(discretization, patches);
    const SurfaceSpace<dim> &space = boundary.space;
    dae.reactions.push_back({value, 0, 0, space.nodes(), &space.trace(), area_of(boundary.cells)});
    for (const Load &load :
         loads_of(derived ? with_forcing(value, 0) : value, space, boundary.cells, nullptr))
      dae.bulk.loads.emplace_back(load.through(space.trace())).account = account;
    if (derived && derived->is_smooth(problem.bulk))
      dae.bulk.forcings.push_back(
          {integrate_weak_load(space, derived->weak_flux(1), &space.trace()).add_to, account});
  }

  const Discretization<dim> &discretization;
  const ProblemParameters &problem;
  const CoarseMesh &coarse;
  LoadMaker::Context context;
  std::map<std::string, bool> misses_the_mesh; ///< By key; a flux may have several parts.
  std::optional<DerivedSources> derived;
  std::list<BoundarySpace<dim>> flux_boundaries;
};

} // namespace

template <int dim>
std::shared_ptr<Dae> make_dae(const Discretization<dim> &discretization, const CoarseMesh &coarse,
                              const SolverParameters &solver, double end_time) {
  const auto whole = std::make_shared<DaeWithData<dim>>(discretization, coarse, solver, end_time);
  return {whole, &whole->dae};
}

template std::shared_ptr<Dae> make_dae(const Discretization<2> &, const CoarseMesh &,
                                       const SolverParameters &, double);
template std::shared_ptr<Dae> make_dae(const Discretization<3> &, const CoarseMesh &,
                                       const SolverParameters &, double);

} // namespace bulksurf
