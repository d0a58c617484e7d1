#include <bulksurf/base/hash.h>
#include <bulksurf/forms/derived_sources.h>
#include <bulksurf/forms/load_maker.h>
#include <bulksurf/setup/make_field.h>
#include <bulksurf/setup/make_terms.h>

namespace bulksurf {
namespace {

/// The level set with its gradient outward, if it is smooth and holds all these patches.
std::optional<Expression> outward_level_set(const Outline &mesh, const Patches &patches) {
  std::set<int> sides;
  for (const auto &[number, patch] : mesh.patches)
    if (patches.count(number) != 0)
      sides.insert(patch.level_set_sides.begin(), patch.level_set_sides.end());
  if (sides.size() != 1 || *sides.begin() == 0 || !mesh.level_set->expression.is_smooth())
    return std::nullopt;
  return *sides.begin() * mesh.level_set->expression;
}

bool is_finite_at_nodes(const Expression &forcing, const Nodes &nodes, double t) {
  Vector values = nodes.zero;
  NodalFunction({forcing, ""}, nodes).evaluate(values, t);
  return std::isfinite(values.l1_norm());
}

std::vector<PlaceAndTime> spread_samples(const Outline &mesh, const Interval &period) {
  std::vector<PlaceAndTime> samples(mesh.centres.size());
  for (std::size_t k = 0; k < samples.size(); ++k)
    samples[k] = {mesh.centres[k], period.low + period.width() * random_at(0, k)};
  return samples;
}

class TermMaker {
public:
  TermMaker(const ProblemParameters &problem, Places &places, LoadMaker::Context context)
      : problem(problem), places(places), context(std::move(context)) {}

  void add_species(const SpeciesParameters &own, const SpeciesLayout &layout, const Field &field) {
    species = &own;
    u = &field;
    allows_strong = !layout.has_buried_surface && !places.whole().outline().is_axial;
    if (problem.derive_sources) {
      derived.emplace(own, problem);
      // The derivatives of r^(2/3) have no value at r = 0, but they have integrals.
      if (own.home == Home::bulk && is_strong())
        allows_strong =
            is_finite_at_nodes(derived->strong_bulk(), field.nodes(), context.period.high);
    }
    add_own_source();
    add_decay(own.own, field.forms->domain(), own_account);
    if (field.has_surface()) {
      add_surface_source(layout.surface);
      add_decay(*own.surface, field.surface->domain(), surface_account);
    }
    for (std::size_t k = 0; k < layout.parts.size(); ++k)
      if (const BoundaryCondition &condition = own.conditions[layout.parts[k].condition];
          !condition.is_dirichlet)
        add_flux(condition.value, layout.parts[k].patches, first_part_account + k);
    if (derived && !layout.insulated.empty())
      add_flux({}, layout.insulated, own_account);
  }

  void add_reaction(const ReactionParameters &reaction, const Place &place) {
    std::vector<Term::Share> shares;
    for (const auto &[name, factor] : reaction.factors)
      if (factor != 0)
        shares.push_back({name, factor});
    add(places.at(place), reaction.rate, shares);
    terms.back().is_reaction = true;
  }

  std::vector<Term> finish() { return std::move(terms); }

  void list_those_off_the_mesh(std::vector<std::string> &origins) const {
    for (const auto &[origin, missed] : misses_the_mesh)
      if (missed)
        origins.push_back(origin);
  }

private:
  /// With derived sources, the rate counts less its value at the exact solutions, and `forcing` is
  /// added.
  void add(const std::shared_ptr<const Domain> &domain, const Formula &rate,
           const std::vector<Term::Share> &shares, const Expression &forcing = 0) {
    const Formula source =
        context.is_derived
            ? Formula{less_exact_value(rate.expression, problem) + forcing, with_forcing(rate)}
            : rate;
    context.continuation.factors.clear();
    for (const Term::Share &share : shares)
      context.continuation.factors[share.field] = share.factor;
    context.feeds_immobile = problem.feeds_immobile(context.continuation.factors);
    LoadMaker maker(context, domain,
                    [&](const MaterialChoice &material) { return places.mass(domain, material); });
    terms.push_back({domain, rate, shares, maker.loads_of(source)});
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

  /// Whether the forcing is the strong one, which leaves out what crosses the boundary.
  bool is_strong() const {
    return derived &&
           (species->home == Home::mixed ||
            (species->home == Home::bulk && allows_strong && derived->is_smooth_in_the_bulk()));
  }

  void add_own_source() {
    const Formula &source = species->own.source;
    add(u->forms->domain(), source, {{u->name, 1, own_account}},
        is_strong() ? derived->strong_bulk() : 0);
    if (!derived || is_strong())
      return;
    add_to_last(derived->weak_bulk());
    if (u->has_surface()) { // the flux through the surface belongs to the surface's forcing
      terms.push_back({u->surface->domain(), {0, source.origin}, {{u->name, 1, own_account}}, {}});
      add_to_last(derived->weak_flux(-1));
    }
  }

  void add_surface_source(const Patches &patches) {
    const auto &surface = u->surface->domain();
    const auto level_set = derived ? outward_level_set(surface->outline(), patches) : std::nullopt;
    const bool strong =
        level_set && is_strong() && derived->is_smooth_on_the_surface() && !surface->has_rim();
    add(surface, species->surface->source, {{u->name, 1, surface_account}},
        strong ? derived->strong_surface(*level_set) : 0);
    if (derived && !strong)
      add_to_last(derived->weak_surface());
  }

  void add_decay(const EquationParameters &equation, const std::shared_ptr<const Domain> &domain,
                 Account account) {
    if (const Formula &decay = equation.decay; equation.decay_is_a_term() && decay.expression != 0)
      add(domain, {-decay.expression * Expression::variable(u->name), decay.origin},
          {{u->name, 1, account}});
  }

  void add_flux(const Formula &value, const Patches &patches, std::size_t account) {
    add(places.around(u->domain(), patches), value, {{u->name, 1, account}});
    if (is_strong())
      add_to_last(derived->weak_flux(1));
  }

  const ProblemParameters &problem;
  Places &places;
  LoadMaker::Context context;
  std::vector<Term> terms;
  std::map<std::string, bool> misses_the_mesh; ///< By key; a flux may have several parts.

  // The species whose terms are being added.
  const SpeciesParameters *species = nullptr;
  const Field *u = nullptr;
  bool allows_strong = true;
  std::optional<DerivedSources> derived;
};

} // namespace

Terms make_terms(const ProblemParameters &problem, const Layout &layout,
                 const std::vector<Field> &fields, Places &places, const SolverParameters &solver,
                 const Interval &period, BoundaryGaps &gaps, DataWarnings &warnings,
                 bool is_for_a_leg) {
  const Outline &mesh = places.whole().outline();
  // Lagged, a derived source would no longer make the exact solution exact.
  LoadMaker::Context context{solver,
                             period,
                             spread_samples(mesh, period),
                             typical_values(problem, mesh, period.low),
                             problem.derive_sources,
                             warnings,
                             gaps,
                             !problem.derive_sources};
  context.is_for_a_leg = is_for_a_leg;
  for (std::size_t k = 0; k < fields.size(); ++k) {
    if (fields[k].is_continued)
      context.continuation.positive.insert(fields[k].name);
    if (fields[k].is_eliminated)
      context.continuation.eliminated[fields[k].name] = problem.species[k].start(period.low);
  }

  TermMaker equations(problem, places, context);
  for (std::size_t k = 0; k < fields.size(); ++k)
    equations.add_species(problem.species[k], layout.species[k], fields[k]);
  for (std::size_t k = 0; k < problem.reactions.size(); ++k)
    equations.add_reaction(problem.reactions[k], layout.reactions[k]);

  context.is_derived = context.lags_jumps = false;
  context.continuation = {};
  TermMaker quantities(problem, places, context);
  for (std::size_t k = 0; k < problem.quantities.size(); ++k)
    quantities.add_reaction(problem.quantities[k], layout.quantities[k]);
  Terms terms{equations.finish(), quantities.finish(), {}};
  for (const TermMaker *maker : {&equations, &quantities})
    maker->list_those_off_the_mesh(terms.off_the_mesh);
  return terms;
}

} // namespace bulksurf
