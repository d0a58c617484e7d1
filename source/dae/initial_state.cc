#include <bulksurf/base/collective.h>
#include <bulksurf/dae/initial_state.h>
#include <bulksurf/dae/positivity.h>
#include <bulksurf/expressions/derivative.h>
#include <bulksurf/expressions/separation.h>
#include <bulksurf/forms/integrated_mass.h>
#include <bulksurf/resolution/adaptive_integral.h>
#include <bulksurf/resolution/resolution.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

void zero_non_finite(Vector &values) {
  std::replace_if(
      values.begin(), values.end(), [](double value) { return !std::isfinite(value); }, 0.0);
}

/// The initial value on a field's domain or on its surface: values at the nodes, plus what they
/// lack.
class InitialValue {
public:
  InitialValue(const Formula &given, double time, const Forms &forms, const Vector &random)
      : formula{given.expression.substitute({{"t", time}}), given.origin}, forms(forms),
        nodal(forms.nodes().zero) {
    // The random numbers take the place that a source has for the solution.
    const Expression expression =
        formula.expression.substitute({{"random", Expression::variable("u")}});
    fail_together(forms.nodes().comm, [&] {
      NodalFunction({expression, formula.origin}, forms.nodes())
          .evaluate_checked(nodal, time, {&random});
    });
    if (nodal.size() == 0)
      return;
    range = {min_of(nodal), max_of(nodal)};

    // An amount is judged against the background, or 300 K would hide a hot spot.
    const double mean = nodal.mean_value();
    background = mean - range.low <= range.high - mean ? range.low : range.high;
  }

  bool needs_integrals(SourceRule rule, BoundaryGaps &gaps, DataWarnings &warnings) {
    const Expression &value = formula.expression;
    if (value.is_number() || value.depends_on("random"))
      return false;
    const Resolution resolution =
        judge_resolution(forms.domain()->cells(), value - background, std::nullopt);
    if (!resolution.can_be_integrated())
      return false;
    range.include({background + resolution.values.low, background + resolution.values.high});
    if (rule == SourceRule::nodal && resolution.has_wrong_amount())
      warnings.emplace(formula.origin,
                       fmt::format("the mesh does not resolve {}: less {:.6g}, {}. Use "
                                   "Solver/Sources = auto",
                                   formula.origin, background, resolution.describe(false)));
    const bool is_needed =
        rule == SourceRule::integrated ||
        (rule == SourceRule::automatic &&
         (jumps_in_space(value) || value.depends_on("material") || resolution.has_wrong_amount() ||
          resolution.is_misplaced || jumps_at_periodic_sides(*forms.domain(), value - background)));
    if (is_needed)
      gaps.of(*forms.domain())
          .check({value - background, formula.origin}, std::nullopt, resolution, warnings);
    return is_needed;
  }

  /// Leaves the background at the nodes, and returns ∫ capacity (value - background) φᵢ.
  Vector take_integrals(DataWarnings &warnings) {
    const Formula &capacity = forms.coefficients().capacity();
    IntegratedMass density(
        *forms.domain(), {capacity.expression * (formula.expression - background), formula.origin},
        {std::nullopt, true, 0}, warnings);
    density.set_time(0);
    nodal = background;
    return density.weights();
  }

  /// ∫ H(value), after take_integrals() if it is integrated.
  double content_in(Storage &storage, bool is_integrated) const {
    if (!is_integrated)
      return storage.total(nodal);
    AdaptiveIntegral excess(forms.domain()->cells(), formula.expression - background, std::nullopt);
    excess.integrate(0, 2e-4);
    return storage.total(nodal) + excess.integral_of([&](const Position &x, unsigned int material,
                                                         double value) {
      return storage.at(x, material, background + value) - storage.at(x, material, background);
    });
  }

  Formula formula;
  const Forms &forms;
  Vector nodal;
  Interval range;
  double background = 0;
};

/// Makes one vector of the initial values of a field.
class Merger {
public:
  Merger(const Field &field, double time, const Vector &random, SourceRule rule, BoundaryGaps &gaps,
         DataWarnings &warnings)
      : field(field), time(time), warnings(warnings) {
    const Formula given = field.initial_value.value_or(field.exact_solution.value_or(Formula()));
    InitialValue own(given, time, *field.forms, random);
    std::optional<InitialValue> surface;
    if (field.has_surface())
      surface.emplace(field.surface_initial_value.value_or(given), time, *field.surface,
                      field.trace()(random));

    const bool differs = surface && field.surface_initial_value;
    const bool integrates_own = field.initial_value && own.needs_integrals(rule, gaps, warnings);
    const bool integrates_surface =
        differs ? surface->needs_integrals(rule, gaps, warnings) : integrates_own && surface;
    range = own.range;
    if (differs)
      range.include(surface->range);

    const Vector at_nodes = own.nodal;
    Vector load = integrates_own ? own.take_integrals(warnings) : field.nodes().zero;
    if (integrates_surface)
      field.trace().add(load, surface->take_integrals(warnings));
    u = own.nodal;
    double stated_mass = field.forms->row_sums(Form::of_capacity()) * own.nodal + sum_of(load);
    if (surface)
      stated_mass += field.surface->row_sums(Form::of_capacity()) * surface->nodal;
    const bool projects = integrates_own || integrates_surface;
    std::optional<double> content;
    if (field.has_storage() && (projects || differs))
      content =
          own.content_in(*field.laws.storage, integrates_own) +
          (surface ? surface->content_in(*field.surface_laws.storage, integrates_surface) : 0);
    if (!projects)
      field.impose_dirichlet(time, u);
    if (surface && (projects || differs)) {
      Vector surface_load = surface->nodal;
      field.surface->vmult(surface_load, Form::of_capacity(), surface->nodal -= field.trace()(u));
      field.trace().add(load, surface_load);
    }
    if (projects)
      project_within_range(load, (integrates_own ? own : *surface).formula.origin);
    else if (differs)
      u += field.project(load, 1e-14);
    if (content)
      restore_content(*content, at_nodes, given.origin);

    if (!field.dirichlet_values.empty())
      find_sudden_gains(at_nodes, field.has_storage()
                                      ? content.value_or(field.total_content(at_nodes))
                                      : stated_mass);

    // Whatever has changed the nodal values so much is a jump.
    Vector change = u;
    has_jump = projects || (change -= own.nodal).linfty_norm() > 0.01 * (max_of(u) - min_of(u));
  }

  Vector u;
  Interval range;
  bool has_jump = false;
  std::vector<double> sudden_gains; ///< By part.

private:
  /// Each part gets the mass that its own nodes have gained. A projection spreads some more among
  /// their neighbours, which the parts share by their weights.
  void find_sudden_gains(const Vector &at_nodes, double stated_mass) {
    const Vector &mass_weights = field.mass_weights();
    Vector gained = u;
    if (field.has_storage()) {
      Vector imposed = at_nodes;
      field.impose_dirichlet(time, imposed);
      field.add_content(gained = 0, 1, imposed);
      field.add_content(gained, -1, at_nodes);
    } else
      (gained -= at_nodes).scale(mass_weights);
    Amounts gains(field.parts.size()), weights = gains;
    for (std::size_t p = 0; p < gains.size(); ++p)
      if (const auto &flow = field.parts[p].dirichlet)
        for (const auto &[row, share] : flow->of_residual) {
          gains[p] -= share * gained.begin()[row];
          weights[p] -= share * std::abs(mass_weights.begin()[row]);
        }
    gains = sum_over_ranks(gains, field.nodes().comm);
    weights = sum_over_ranks(weights, field.nodes().comm);
    if (const Amounts jumps = std::abs(gains); jumps.sum() > 0)
      weights = jumps;
    const double mass = field.has_storage() ? field.total_content(u) : mass_weights * u;
    if (const double rest = mass - stated_mass - gains.sum();
        weights.sum() > 0 && std::abs(rest) > 1e-12 * std::abs(mass))
      gains += rest / weights.sum() * weights;
    sudden_gains.assign(std::begin(gains), std::end(gains));
  }

  /// The projection has kept the mass for the capacity of the start. The nodes that it has moved go
  /// on together until H(u) is right too. As there, Dirichlet values come on top.
  void restore_content(double wanted, const Vector &at_nodes, const std::string &origin) {
    Vector moved = u;
    copy_rows(u, at_nodes, field.fixed);
    std::transform(u.begin(), u.end(), at_nodes.begin(), moved.begin(),
                   [](double now, double before) { return std::abs(now - before); });
    Vector trial = u;
    const auto excess = [&](double factor) {
      combine(trial, {{1, &u}, {factor, &moved}});
      return field.total_content(trial) - wanted;
    };
    Interval factors{-1, 1};
    while (factors.high < 16 && (excess(factors.low) > 0 || excess(factors.high) < 0))
      factors = {2 * factors.low, 2 * factors.high};
    if (const double off = excess(0);
        std::abs(off) > 1e-12 * std::abs(wanted) && factors.high < 16) {
      for (unsigned int halvings = 0; halvings < 55; ++halvings)
        if (const double middle = (factors.low + factors.high) / 2; excess(middle) > 0)
          factors.high = middle;
        else
          factors.low = middle;
      u.add(factors.high, moved);
    } else if (std::abs(off) > 0.01 * std::abs(wanted))
      warnings.emplace(origin,
                       fmt::format("{} has a total mass of {:.6g}, and on this mesh {:.6g}. "
                                   "Refine the mesh where it jumps",
                                   origin, wanted, wanted + off));
    field.impose_dirichlet(time, u);
  }

  /// Adds the projection of the load to a u that has not got its Dirichlet values yet. Beside a
  /// jump that overshoots, so at degree 1 the lumped M + MΓ, which cannot, takes over.
  void project_within_range(Vector load, const std::string &origin) {
    const bool is_linear = field.domain().cells().degree() == 1;
    const Vector before = u;
    const Vector &weights = field.mass_weights();
    Vector lumped = before;
    field.impose_dirichlet(time, u);
    Interval allowed = range;
    allowed.include({min_of(u), max_of(u)});
    for (std::size_t i = 0; is_linear && i < field.nodes().positions.size(); ++i)
      lumped.begin()[i] += load.begin()[i] / weights.begin()[i];

    Vector imposed = before;
    imposed -= u;
    field.add_capacity_product(load, imposed);
    u += field.project(load, 1e-14);
    const double overshoot = std::max(allowed.low - min_of(u), max_of(u) - allowed.high);
    if (overshoot <= 0.05 * allowed.width())
      return range.include({min_of(u), max_of(u)});
    if (!is_linear)
      return;

    // Only where the capacity jumps within a cell can the lumped values be out of range.
    std::transform(lumped.begin(), lumped.end(), u.begin(),
                   [&](double value) { return std::clamp(value, allowed.low, allowed.high); });
    const double background = before * weights;
    if (const double wanted = lumped * weights, got = u * weights;
        std::abs(got - wanted) > 0.01 * std::abs(wanted - background) + 1e-12 * std::abs(wanted))
      warnings.emplace(
          origin, fmt::format("{} has a total mass of {:.6g}, and on this mesh {:.6g}. Let the "
                              "cells' faces follow the jumps of the Capacity",
                              origin, wanted, got));
    field.impose_dirichlet(time, u);
  }

  const Field &field;
  double time;
  DataWarnings &warnings;
};

bool is_immobile(const Field &field) {
  return field.forms->coefficients().diffusivity().expression == 0;
}

Vector exact_rate(const Field &field, double time) {
  Vector rate = field.nodes().zero;
  if (field.exact_solution)
    NodalFunction({derivative(field.exact_solution->expression, "t"), ""}, field.nodes())
        .evaluate(rate, time);
  zero_non_finite(rate);
  return rate;
}

} // namespace

InitialState make_initial_state(const Dae &dae, double time, unsigned int seed, BoundaryGaps &gaps,
                                DataWarnings &warnings) {
  InitialState state{time, dae.zero(), {}, false, Amounts(dae.n_accounts())};
  for (std::uint64_t k = 0; k < dae.fields().size(); ++k) {
    const Field &field = dae.fields()[k];
    Vector random = field.nodes().zero;
    fill_randomly(random, seed + (k << 32U)); // each field has numbers of its own
    const Merger merged(field, time, random,
                        is_immobile(field) ? dae.solver().sources_of_immobile
                                           : dae.solver().sources,
                        gaps, warnings);
    dae.stack()[k].insert(state.value, merged.u);
    state.ranges.push_back(merged.range);
    for (std::size_t p = 0; p < merged.sudden_gains.size(); ++p)
      state.sudden_gains[dae.first_account(k) + first_part_account + p] = merged.sudden_gains[p];
    state.has_jump = state.has_jump || merged.has_jump;
  }
  // The ripples of a projection keep its moments, and diffusion soon evens them out.
  Vector bounded = state.value;
  Positivity(dae).remove_dips(bounded);
  for (std::size_t k = 0; k < dae.fields().size(); ++k)
    if (is_immobile(dae.fields()[k]))
      dae.stack()[k].insert(state.value, dae.stack()[k](bounded));
  return state;
}

Vector InitialState::rate(const Dae &dae) const {
  Vector all = dae.zero();
  for (std::size_t k = 0; k < dae.fields().size(); ++k)
    dae.stack()[k].insert(all, exact_rate(dae.fields()[k], time));
  return all;
}

} // namespace bulksurf
