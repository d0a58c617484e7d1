#include <bulksurf/base/collective.h>
#include <bulksurf/expressions/continuation.h>
#include <bulksurf/expressions/derivative.h>
#include <bulksurf/expressions/singularities.h>
#include <bulksurf/parameters/conserved_totals.h>
#include <bulksurf/setup/kinetics.h>
#include <bulksurf/spaces/bounds.h>

#include <numeric>

namespace bulksurf {
namespace {

/// A source, a flux or a reaction, with the factor that each field receives it by.
struct StatedRate {
  Expression rate;
  std::map<std::string, double> factors;
};

std::vector<StatedRate> rates_of(const ProblemParameters &problem) {
  std::vector<StatedRate> rates;
  for (const SpeciesParameters &species : problem.species) {
    const auto add = [&](const Expression &rate) {
      rates.push_back({with_roots_continued(rate), {{species.name, 1}}});
    };
    for (const EquationParameters *equation :
         {&species.own, species.surface ? &*species.surface : nullptr})
      if (equation != nullptr)
        add(equation->source.expression -
            equation->decay.expression * Expression::variable(species.name));
    for (const BoundaryCondition &condition : species.conditions)
      if (!condition.is_dirichlet)
        add(condition.value.expression);
  }
  for (const ReactionParameters &reaction : problem.reactions)
    rates.push_back({with_roots_continued(reaction.rate.expression),
                     {reaction.factors.begin(), reaction.factors.end()}});
  return rates;
}

/// Factors such as 1 - a - b, which count the sites that the fields leave free.
std::set<Expression> free_sites_in(const std::vector<StatedRate> &rates) {
  const auto counts_sites = [](const Expression &e) {
    const std::vector<std::string> fields = fields_in(e);
    return e.name() == "-" && !fields.empty() && !e.depends_on("t") &&
           std::all_of(fields.begin(), fields.end(), [&](const std::string &field) {
             const Expression slope = derivative(e, field);
             return slope.is_number() && slope.number() < 0;
           });
  };
  std::set<Expression> sites;
  for (const StatedRate &one : rates)
    one.rate.visit([&](const Expression &e) {
      if (e.name() == "*")
        std::copy_if(e.arguments().begin(), e.arguments().end(), std::inserter(sites, sites.end()),
                     counts_sites);
      return holds_field(e);
    });
  return sites;
}

/// Begins with all fields and free sites that are not negative at the start, and drops those that
/// the rest may drive below 0, until none is dropped.
class PositivityProof {
public:
  PositivityProof(const ProblemParameters &problem, const Interval &period,
                  const std::vector<Field> &fields)
      : rates(rates_of(problem)), nodes(fields[0].domain().whole().nodes()),
        box(bounding_box(nodes)), period(period) {
    Scope start;
    for (std::size_t k = 0; k < fields.size(); ++k) {
      start[fields[k].name] = problem.species[k].start(period.low);
      if (has_positive_data(problem.species[k], fields[k]))
        positive.insert(Expression::variable(fields[k].name));
    }
    for (const Expression &sites : free_sites_in(rates))
      if (fields_in(sites).size() > 1 && is_never_negative(sites.substitute(start)))
        positive.insert(sites);

    for (auto one = positive.begin(); one != positive.end();)
      if (is_kept(*one))
        ++one;
      else {
        positive.erase(one);
        one = positive.begin();
      }
  }

  bool holds_for(const std::string &field) const {
    return positive.count(Expression::variable(field)) != 0;
  }

  /// The least of the values that its rates name, as n in k c (n - h), that a positive field
  /// never passes.
  double ceiling_of(const SpeciesParameters &species, const Field &field) const {
    double ceiling = HUGE_VAL;
    for (const Expression &sites : free_sites_in(rates))
      if (const std::vector<std::string> names = fields_in(sites);
          std::count(names.begin(), names.end(), field.name) != 0) {
        Scope empty;
        for (const std::string &name : names)
          empty[name] = 0;
        const double value =
            bounds_of(sites.substitute(empty)).high / -derivative(sites, field.name).number();
        if (value > 0 && value < ceiling && has_data_within(species, field, value, -1) &&
            is_never_passed(field.name, value))
          ceiling = value;
      }
    return ceiling;
  }

private:
  /// For u, which is often a temperature, 0 is a bound only where a nonlinear rate makes it one.
  bool has_positive_data(const SpeciesParameters &species, const Field &field) const {
    const bool has_kinetics = std::any_of(rates.begin(), rates.end(), [](const StatedRate &one) {
      return one.factors.count("u") != 0 && mixes(one.rate, "u", "u");
    });
    return (species.is_u() ? has_kinetics : !species.may_be_negative) &&
           has_data_within(species, field, 0, 1);
  }

  /// Whether no initial or Dirichlet value is below the bound, or for the side -1 above it.
  bool has_data_within(const SpeciesParameters &species, const Field &field, double bound,
                       double side) const {
    const auto holds = [&](const std::optional<Formula> &value, const Nodes &at) {
      const Expression excess =
          side * (bound - value.value_or(Formula()).expression.substitute({{"t", period.low}}));
      return NodalFunction({excess.substitute({{"random", 0}}), ""}, at).largest() <= 0 &&
             NodalFunction({excess.substitute({{"random", 1}}), ""}, at).largest() <= 0;
    };
    const auto holds_later = [&](const BoundaryCondition &condition) {
      return !condition.is_dirichlet || !condition.value.expression.depends_on("t") ||
             is_never_negative(side * (condition.value.expression - bound));
    };
    Vector given = field.nodes().zero;
    field.impose_dirichlet(period.low, given = bound);
    return (side > 0 ? min_of(given) >= bound : max_of(given) <= bound) &&
           std::all_of(species.conditions.begin(), species.conditions.end(), holds_later) &&
           holds(field.initial_value ? field.initial_value : field.exact_solution, field.nodes()) &&
           (!field.has_surface() || holds(field.surface_initial_value, field.surface->nodes()));
  }

  bool is_never_passed(const std::string &field, double value) const {
    return std::all_of(rates.begin(), rates.end(), [&](const StatedRate &one) {
      return one.factors.count(field) == 0 ||
             is_never_negative(-one.factors.at(field) * one.rate.substitute({{field, value}}));
    });
  }

  /// Whether no rate lowers this field, or sum of fields, where it is 0.
  bool is_kept(const Expression &amount) const {
    return std::all_of(rates.begin(), rates.end(), [&](const StatedRate &one) {
      double direction = 0;
      for (const auto &[field, factor] : one.factors)
        direction += amount.depends_on(field) ? factor * derivative(amount, field).number() : 0;
      std::map<Expression, Expression> bounded{{amount, 0}};
      for (const Expression &sites : positive)
        if (!sites.is_variable())
          bounded.emplace(sites, Expression::call("max", {sites.replace({{amount, 0}}), 0}));
      return is_never_negative(direction * one.rate.replace(bounded));
    });
  }

  Interval bounds_of(const Expression &value) const {
    const std::vector<std::string> names = fields_in(value);
    IntervalEvaluator::Arguments ranges{box, period, {0, HUGE_VAL}, {}};
    for (const std::string &name : names)
      ranges.fields.push_back({holds_for(name) ? 0 : -HUGE_VAL, HUGE_VAL});
    return IntervalEvaluator(value, names)(ranges).values;
  }

  bool is_never_negative(const Expression &value) const {
    if (bounds_of(value).low >= 0)
      return true;
    // The box has corners that the body has not.
    return !holds_field(value) && !value.is_number() && !value.depends_on("t") &&
           !value.depends_on("material") && NodalFunction({-value, ""}, nodes).largest() <= 0;
  }

  std::vector<StatedRate> rates;
  const Nodes &nodes;
  std::array<Interval, 3> box;
  Interval period;
  std::set<Expression> positive;
};

/// Free and bound receptors that move alike have a sum that only diffuses, and so never rises.
void lower_ceilings_by_sums(const std::vector<StatedRate> &rates, double start,
                            std::vector<Field> &fields) {
  const auto motion = [](const Field &field) {
    const Coefficients &stated = field.forms->coefficients();
    return std::tuple{&field.domain(), stated.capacity().expression,
                      stated.diffusivity().expression};
  };
  const auto is_plain = [](const Field &field) {
    return field.stays_positive && !field.has_surface() && field.dirichlet_values.empty() &&
           !field.laws.replace_forms() && !field.forms->coefficients().is_anisotropic();
  };
  for (const Field &first : fields) {
    std::vector<std::vector<double>> rows;
    for (const StatedRate &one : rates) {
      std::vector<double> &row = rows.emplace_back(fields.size());
      for (std::size_t k = 0; k < fields.size() && one.rate != 0; ++k)
        if (one.factors.count(fields[k].name) != 0 && is_plain(fields[k]) &&
            motion(fields[k]) == motion(first))
          row[k] = one.factors.at(fields[k].name);
    }
    for (const std::vector<double> &weights : conserved_totals(fields.size(), rows)) {
      Expression sum;
      for (std::size_t k = 0; k < fields.size(); ++k)
        sum = sum +
              weights[k] * fields[k]
                               .initial_value.value_or(fields[k].exact_solution.value_or(Formula()))
                               .expression;
      if (*std::min_element(weights.begin(), weights.end()) < 0 || sum.depends_on("random"))
        continue;
      const double most =
          IntervalEvaluator(sum)({bounding_box(first.nodes()), {start, start}, {0, HUGE_VAL}, {}})
              .values.high;
      for (std::size_t k = 0; k < fields.size(); ++k)
        if (weights[k] > 0)
          fields[k].ceiling = std::min(fields[k].ceiling, most / weights[k]);
    }
  }
}

double mobility_of(const Field &field) {
  const Coefficients &own = field.forms->coefficients();
  return NodalFunction({own.diffusivity().expression / own.capacity().expression, ""},
                       field.nodes())
      .largest();
}

/// A field is eliminated if it moves far less than a partner in a reaction, as one on a surface
/// does beside one in the bulk. For given values of the others, the equations of all such must be
/// linear.
void choose_eliminated(const std::vector<StatedRate> &rates, std::vector<Field> &fields) {
  std::vector<double> mobilities(fields.size());
  std::transform(fields.begin(), fields.end(), mobilities.begin(), mobility_of);
  for (std::size_t k = 0; k < fields.size(); ++k) {
    Field &field = fields[k];
    const auto leads = [&](std::size_t j, const StatedRate &one) {
      const bool is_faster = field.domain().home() == fields[j].domain().home()
                                 ? mobilities[k] < 0.01 * mobilities[j]
                                 : !field.domain().is_bulk();
      return is_faster && one.factors.count(fields[j].name) != 0 &&
             one.rate.depends_on(fields[j].name) &&
             holds_field(derivative(one.rate, fields[j].name));
    };
    bool follows = false;
    bool is_linear = true;
    for (const StatedRate &one : rates)
      for (std::size_t j = 0; j < fields.size() && one.factors.count(field.name) != 0; ++j) {
        follows = follows || leads(j, one);
        is_linear =
            is_linear && !(fields[j].is_eliminated && mixes(one.rate, field.name, fields[j].name));
      }
    field.is_eliminated = holds_on_all_ranks(follows && is_linear, field.nodes().comm) &&
                          field.stays_positive && !field.domain().is_point() &&
                          !field.has_storage();
  }
}

} // namespace

void mark_kinetics(const ProblemParameters &problem, const Interval &period,
                   std::vector<Field> &fields) {
  const PositivityProof proof(problem, period, fields);
  const std::vector<StatedRate> rates = rates_of(problem);
  const bool is_nonlinear = std::any_of(rates.begin(), rates.end(), [](const StatedRate &one) {
    const std::vector<std::string> names = fields_in(one.rate);
    return std::any_of(names.begin(), names.end(), [&](const std::string &name) {
      return holds_field(derivative(one.rate, name));
    });
  });
  // GiNaC may order terms differently on each rank, so the ranks must agree on each finding.
  for (std::size_t k = 0; k < fields.size(); ++k) {
    Field &field = fields[k];
    field.stays_positive = holds_on_all_ranks(proof.holds_for(field.name), field.nodes().comm);
    field.is_continued = field.stays_positive && is_nonlinear;
    if (field.stays_positive)
      field.ceiling = dealii::Utilities::MPI::max(proof.ceiling_of(problem.species[k], field),
                                                  field.nodes().comm);
  }
  lower_ceilings_by_sums(rates, period.low, fields);
  choose_eliminated(rates, fields);
}

} // namespace bulksurf
