#include <bulksurf/base/hash.h>
#include <bulksurf/forms/derived_sources.h>
#include <bulksurf/forms/load_maker.h>
#include <bulksurf/setup/make_terms.h>

namespace bulksurf {
namespace {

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

std::vector<PlaceAndTime> spread_samples(const CellList &cells, const Interval &period) {
  std::vector<PlaceAndTime> samples(32);
  for (std::size_t k = 0; k < samples.size(); ++k)
    samples[k] = {cells.centre_of_cell(k * cells.n_cells() / samples.size()),
                  period.low + period.width() * random_at(0, k)};
  return samples;
}

/// The initial value in the middle of the first cell.
double typical_value(const Field &u, const CellList &cells, double start) {
  const Expression value = u.initial_value.value_or(u.exact_solution.value_or(Formula()))
                               .expression.substitute({{"random", 0.5}, {"t", start}});
  return *PointFunction({value})(cells.centre_of_cell(0), cells.materials[0]);
}

class TermMaker {
public:
  TermMaker(const ProblemParameters &problem, const BoundaryLayout &layout, const Field &u,
            const LoadMaker::Context &context)
      : problem(problem), layout(layout), u(u), context(context) {
    if (problem.derive_sources)
      derived.emplace(problem);
    add_bulk_source();
    if (u.has_surface())
      add_surface_source();
    for (std::size_t k = 0; k < layout.parts.size(); ++k)
      if (const BoundaryCondition &condition = problem.conditions[layout.parts[k].condition];
          !condition.is_dirichlet)
        add_flux(condition.value, layout.parts[k].patches, first_part_account + k);
    if (derived && !layout.insulated.empty())
      add_flux({}, layout.insulated, own_account);

    for (const auto &[origin, missed] : misses_the_mesh)
      if (missed)
        context.doubts.emplace(
            origin, origin + " is zero all over the mesh. Check its place and its units");
  }

  std::vector<Term> terms;

private:
  /// With derived sources, the rate counts less its value at the exact solution, and `forcing` is
  /// added. `forms` are those of u on that domain, or null.
  void add(const std::shared_ptr<const Domain> &domain, const std::shared_ptr<const Forms> &forms,
           const Formula &rate, std::size_t account, const Expression &forcing = 0) {
    const Formula source =
        derived ? Formula{derived->reaction(rate.expression) + forcing, with_forcing(rate)} : rate;
    LoadMaker maker(context, domain, forms);
    terms.push_back({domain, rate, {{u.name, 1, account}}, maker.loads_of(source)});
    bool &missed = misses_the_mesh.try_emplace(source.origin, true).first->second;
    missed = missed && maker.misses_the_mesh();
  }

  static std::string with_forcing(const Formula &rate) {
    return rate.origin + " with the derived forcing";
  }

  void add_to_last(const WeakLoad &forcing) {
    Term &term = terms.back();
    term.loads.push_back(integrate_weak_load(*term.domain, forcing, with_forcing(term.rate)));
  }

  void add_bulk_source() {
    const Formula &source = problem.bulk.source;
    const bool strong = derived && derived->is_smooth(problem.bulk);
    add(u.forms->domain(), u.forms, source, own_account, strong ? derived->strong_bulk() : 0);
    if (!derived || strong)
      return;
    add_to_last(derived->weak_bulk());
    if (u.has_surface()) { // the flux through the surface belongs to the surface's forcing
      terms.push_back({u.surface->domain(), {0, source.origin}, {{u.name, 1, own_account}}, {}});
      add_to_last(derived->weak_flux(-1));
    }
  }

  void add_surface_source() {
    const auto &surface = u.surface->domain();
    const auto level_set =
        derived ? outward_level_set(surface->coarse_mesh(), layout.surface) : std::nullopt;
    const bool strong = level_set && derived->is_smooth(problem.bulk) &&
                        derived->is_smooth(problem.surface) && !surface->has_rim();
    add(surface, u.surface, problem.surface.source, surface_account,
        strong ? derived->strong_surface(*level_set) : 0);
    if (derived && !strong)
      add_to_last(derived->weak_surface());
  }

  void add_flux(const Formula &value, const Patches &patches, std::size_t account) {
    add(u.domain().boundary(patches), nullptr, value, account);
    if (derived && derived->is_smooth(problem.bulk))
      add_to_last(derived->weak_flux(1));
  }

  const ProblemParameters &problem;
  const BoundaryLayout &layout;
  const Field &u;
  const LoadMaker::Context &context;
  std::optional<DerivedSources> derived;
  std::map<std::string, bool> misses_the_mesh; ///< By key; a flux may have several parts.
};

} // namespace

std::vector<Term> make_terms(const ProblemParameters &problem, const BoundaryLayout &layout,
                             const Field &u, const SolverParameters &solver, const Interval &period,
                             BoundaryGaps &gaps, Doubts &doubts) {
  const CellList &cells = u.domain().coarse_mesh().cells;
  const LoadMaker::Context context{solver,
                                   cells.material_ids(),
                                   period,
                                   spread_samples(cells, period),
                                   typical_value(u, cells, period.low),
                                   problem.derive_sources,
                                   doubts,
                                   gaps};
  return TermMaker(problem, layout, u, context).terms;
}

} // namespace bulksurf
