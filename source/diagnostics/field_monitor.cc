#include <bulksurf/diagnostics/field_monitor.h>
#include <bulksurf/output/columns.h>
#include <bulksurf/stepping/time_grid.h>

#include <fmt/format.h>

#include <cmath>
#include <numeric>

namespace bulksurf {
namespace {

constexpr double tolerable_share = 0.01;

/// Polynomials of higher degree ripple beside a front that they follow well on the whole.
constexpr double tolerable_ripple = 0.03;

} // namespace

FieldMonitor::FieldMonitor(const Parameters &parameters, Log &log, Discretization &discretization,
                           std::size_t index, const TimeParameters &time, Timetable &timetable,
                           const State &state, const Json &stored, Warnings &warnings)
    : parameters(parameters), log(log), discretization(discretization), index(index),
      field(discretization.dae().fields()[index]), warnings(warnings), time(time),
      timetable(timetable), last_time(state.time()), mass_weights(field.mass_weights()),
      net_terms(net_terms_of(field, discretization.dae().terms())),
      allowed(discretization.initial_state().ranges[index]) {
  const ProblemParameters &problem = discretization.problem();
  const Vector &u = discretization.measures()[index].values(state.levels[0]);
  for (const Term &term : net_terms)
    if (DomainCheck::is_needed(field, term))
      sources.emplace_back(discretization.dae(), index, term);
  if (time.has_fixed_steps())
    growth.emplace(discretization.dae(), index);
  // A derived run has its errors to go by.
  if (!problem.derive_sources && MaximumPrinciple::holds_for(field, net_terms)) {
    principle.emplace(field, net_terms);
    allowed.include(dirichlet_range(field, u));
  }
  if (!problem.derive_sources && !problem.species[index].may_be_negative)
    sign.emplace(discretization.initial_state().ranges[index],
                 stored.is_null() ? stored : stored.value("sign", Json()));

  const Interval reached{min_of(u), max_of(u)};
  if (!stored.is_null()) {
    allowed = {stored.at("lowest"), stored.at("highest")};
    worst = nlohmann::json(stored);
  } else if (state.step > 0 || time.is_steady()) // whose start is only a guess
    allowed.include(reached);
  else if (discretization.facts().degree == 1)
    check_range(state.time(), reached);
  else if (!problem.derive_sources)
    notice_ripples(reached, dirichlet_range(field, u));
  check_growth(state);
}

void FieldMonitor::notice_ripples(const Interval &reached, Interval stated) const {
  stated.include(allowed);
  if (reached.width() > (1 + tolerable_ripple) * stated.width() + 1e-9 * stated.largest_size())
    log.item("Notice",
             fmt::format("the initial values{} jump, so at the start the polynomials that "
                         "keep their mass range from {:.4g} to {:.4g}",
                         field.name == "u" ? "" : " of " + field.name, reached.low, reached.high));
}

Interval FieldMonitor::true_range() const {
  return {sign && sign->is_an_amount() ? std::max(allowed.low, 0.0) : allowed.low, allowed.high};
}

Json FieldMonitor::to_json() const {
  Json stored = nlohmann::json(worst);
  stored.update({{"lowest", allowed.low},
                 {"highest", allowed.high},
                 {"sign", sign ? sign->to_json() : Json()}});
  return stored;
}

void FieldMonitor::observe(const State &state, const Integrator &integrator,
                           const Statistics &values, double imbalance) {
  const Dae &dae = discretization.dae();
  const Vector &u = discretization.measures()[index].values(state.levels[0]);
  const double *start =
      discretization.initial_state().value.begin() + dae.stack().runs()[index].offset;
  const double *weight = mass_weights.begin();
  double moved = 0, size = 0;
  for (const double value : u) {
    moved += std::abs(*weight * (value - *start++));
    size += std::abs(*weight++ * value);
  }
  std::vector<double> sums{moved, size, withheld_mass(state, integrator),
                           std::reduce(mass_weights.begin(), mass_weights.end())};
  if (field.has_storage()) {
    Vector change = field.nodes().zero;
    field.add_content(change, 1, u);
    field.add_content(change, -1, dae.stack()[index](discretization.initial_state().value));
    sums[0] = std::accumulate(change.begin(), change.end(), 0.0,
                              [](double sum, double part) { return sum + std::abs(part); });
  }
  dealii::Utilities::MPI::sum(sums, field.nodes().comm, sums);
  const double capacity = sums[3];
  const double noise = 1e-10 * dae.inherited_magnitudes()[index];
  worst.moved = std::max(worst.moved, sums[0]);
  // Far more may pass through a species than it holds, and each automatic step leaves a share of
  // that.
  const double of_gains = std::max(1e-7, time.has_automatic_steps() ? 0.01 * time.tolerance : 0);
  const double gains = dae.by_field(std::abs(state.gains[0]))[index];
  worst.rounding = std::max(worst.rounding, 1e-7 * sums[1] + of_gains * gains + noise * capacity);
  worst.withheld = std::max(worst.withheld, sums[2]);
  worst.imbalance = std::max(worst.imbalance, std::abs(imbalance));

  const Interval reached{values.min, values.max};
  if (principle)
    allowed = principle->advance(allowed, {last_time, state.time()}, u, reached);
  else
    allowed.include(reached);
  // Passes answer for the mesh, but only at the times that they compare.
  const bool may_ripple =
      parameters.accuracy.refines() && !is_compared(time, last_time, state.time());
  last_time = state.time();
  check_range(state.time(), reached);
  if (sign)
    sign->observe(state.time(), values, dirichlet_range(field, u),
                  values.min < 0 && (may_ripple || is_just_after_jump(state.time())), noise);
  check_growth(state);
  if (!may_ripple)
    check_domains(state.time(), state.levels[0], std::max(allowed.width(), reached.width()));
}

/// This rank's part of τ S Σ (p - q), for the a in S. The sum is p - p₀ for order 1, and else the
/// backward difference of one order less.
double FieldMonitor::withheld_mass(const State &state, const Integrator &integrator) const {
  const Vector *capacity = integrator.added_capacity();
  const unsigned int order = integrator.entry().order;
  if (const unsigned int levels = integrator.entry().levels;
      capacity == nullptr || state.levels.size() < levels || (order > 1 && state.step < levels))
    return 0;
  Vector difference = state.levels[0];
  if (order == 1)
    difference -= discretization.initial_state().value;
  else
    combine(difference, weighted_levels(state, order == 2 ? std::vector<double>{1, -1}
                                                          : std::vector<double>{1, -2, 1}));
  Vector p = *capacity;
  field.trace().extract(p, difference);
  return std::inner_product(p.begin(), p.end(), capacity->begin(), 0.0, std::plus<>(),
                            [](double change, double weight) { return std::abs(change * weight); });
}

/// Just after a jump of u the polynomials ripple on every mesh. Fixed steps stride over that time,
/// and automatic ones are excused for a hundredth of the run, or until the next switch.
bool FieldMonitor::is_just_after_jump(double t) {
  constexpr std::size_t most_switches = 1000;
  if (!time.has_automatic_steps() || t == time.start)
    return false;
  const double from = t - 0.01 * time.duration();
  const auto switches = timetable.switches_in({std::max(from, time.start), t}, most_switches);
  if (!switches.empty() && switches.back().sides.high >= t - timetable.rounding_at(t))
    return false;
  return (from < time.start && discretization.initial_state().has_jump) ||
         std::any_of(switches.begin(), switches.end(), [](const Timetable::Switch &one) {
           return one.jump != nullptr && one.jump->is_dirichlet;
         });
}

void FieldMonitor::check_range(double t, const Interval &reached) {
  for (const double value : {reached.low, reached.high})
    if (const double excess = std::max(allowed.low - value, value - allowed.high);
        principle && excess > worst.excess && !is_just_after_jump(t)) {
      worst.excess = excess;
      worst.excess_value = value;
      worst.excess_time = t;
    }
}

void FieldMonitor::check_growth(const State &state) {
  if (!growth)
    return;
  const double tau = state.step_length;
  if (const auto [rate, origin] = growth->at(state.seen_time, state.levels[0], tau);
      tau * rate >= 1)
    warnings.raise(
        "growth",
        fmt::format("{} makes the solution grow at the rate {:.3g} at t = {:.6g}; an implicit "
                    "step of {:.3g} may damp it or flip its sign instead. Time/Step "
                    "should be well below {:.3g}, or use Time/Step = auto",
                    origin, rate, state.time(), tau, 1 / rate));
}

void FieldMonitor::check_domains(double t, const Vector &u, double width) {
  for (DomainCheck &source : sources) {
    if (!source.is_outside_domain(t, u, tolerable_share * width))
      continue;
    if (source.is_outside_domain(t, u, width / 2))
      source.require_finite(t, u);
    for (double distance = std::max(tolerable_share * width, 1.25 * worst.outside);
         distance > 0 && distance < width && source.is_outside_domain(t, u, distance);
         distance *= 1.25) {
      worst.outside = distance;
      worst.outside_time = t;
      worst.outside_of = source.origin();
    }
  }
}

std::optional<std::string> FieldMonitor::judge_domains() const {
  if (worst.outside == 0 || worst.outside < tolerable_share * allowed.width())
    return std::nullopt;
  return fmt::format(
      "{} takes the root of a negative number at t = {:.6g}, with {} off by more than "
      "{:.3g}, and the root was taken as 0. If that is meant, bound its argument with max; "
      "otherwise refine the mesh, or {}",
      worst.outside_of, worst.outside_time, field.name, worst.outside, shorter_steps());
}

/// Too long a fixed step can cause any of these, and too coarse a mesh those at single nodes.
std::vector<FieldMonitor::Finding> FieldMonitor::findings(const SchemeEntry &scheme) const {
  std::vector<Finding> all;
  const auto add = [&](const std::optional<std::string> &sentence, bool is_fault) {
    if (sentence)
      all.push_back({*sentence, is_fault && !time.has_fixed_steps()});
  };
  add(judge_balance(scheme), parameters.solver.tolerance <= SolverParameters().tolerance);
  const std::optional<std::string> negative = judge_sign(scheme);
  if (negative)
    add(negative, sign->loses_its_total(tolerable_mean()));
  else if (!parameters.accuracy.refines() ||
           (time.has_fixed_steps() && discretization.dae().lags()))
    add(judge_range(scheme), false);
  add(judge_domains(), worst.outside > worst.excess && !negative);
  return all;
}

std::optional<std::string> FieldMonitor::judge_balance(const SchemeEntry &scheme) const {
  const auto matters = [&](double mass) {
    constexpr double unsolved = 1e-100; // the solvers pass over residuals that would underflow
    return mass > tolerable_share * worst.moved + worst.rounding + unsolved;
  };
  const auto percent = [&](double mass) { return 100 * mass / worst.moved; };
  const std::string remedy = scheme.is_monolithic()
                                 ? "Lower Solver/Tolerance"
                                 : "Use Time/Scheme = " + monolithic_twin(scheme).name;
  if (matters(worst.withheld))
    return fmt::format("the stabilisation of {} adds a capacity to the surface that holds "
                       "back {:.3g}, which is {:.3g} % of the mass that has moved. {}",
                       scheme.name, worst.withheld, percent(worst.withheld), remedy);
  if (matters(worst.imbalance) && scheme.consistent)
    return fmt::format("the {} reaches {:.3g}, which is {:.3g} % of the mass that has moved. {}",
                       output_name(field.name, "imbalance"), worst.imbalance,
                       percent(worst.imbalance), remedy);
  return std::nullopt;
}

std::optional<std::string> FieldMonitor::judge_range(const SchemeEntry &scheme) const {
  if (worst.excess <= tolerable_excess() * allowed.width() + 1e-7 * allowed.largest_size())
    return std::nullopt;
  return fmt::format("{} reaches {:.6g} at t = {:.6g}, outside the range from {:.6g} "
                     "to {:.6g} that the maximum principle allows. {}",
                     field.name, worst.excess_value, worst.excess_time, allowed.low, allowed.high,
                     range_remedy(scheme));
}

double FieldMonitor::tolerable_excess() const {
  return discretization.facts().degree == 1 ? tolerable_share : tolerable_ripple;
}

/// The errors of automatic steps add up to a few tolerances.
double FieldMonitor::tolerable_mean() const {
  return time.has_automatic_steps() ? 3 * time.tolerance : 1e-3;
}

std::optional<std::string> FieldMonitor::judge_sign(const SchemeEntry &scheme) const {
  const double share_of_mean = tolerable_mean();
  const auto finding =
      sign ? sign->judge(field.name, share_of_mean, tolerable_excess()) : std::nullopt;
  if (!finding)
    return std::nullopt;
  return fmt::format("{}. Every rate that takes {} away should vanish with it. {}. If it may be "
                     "negative, set Species {}/May be negative = true",
                     *finding, field.name,
                     sign->loses_its_total(share_of_mean) ? "Otherwise " + shorter_steps()
                                                          : range_remedy(scheme),
                     field.name);
}

std::string FieldMonitor::shorter_steps() const {
  return time.has_automatic_steps() ? "lower Time/Tolerance" : "shorten Time/Step";
}

std::string FieldMonitor::range_remedy(const SchemeEntry &scheme) const {
  const MeshParameters &mesh = parameters.study.cases.front().mesh;
  const bool may_lack_scale = mesh.shape == Shape::file && mesh.scale == 1;
  std::string refining =
      std::string(may_lack_scale ? "Check that the mesh needs no Mesh/Scale. " : "") +
      "Refine the mesh, as " + field.name + " is too steep for it";
  if (time.is_steady() ||
      (principle && worst.excess > 0 && worst.excess_time == discretization.initial_state().time))
    return refining;
  if (discretization.dae().lags())
    return "A switch in " + field.name + " comes up to one step late, so " + shorter_steps();
  if (!parameters.solver.lumped)
    return refining + "; if that does not help, " + shorter_steps() +
           (scheme.is_monolithic() ? "" : " or use Time/Scheme = monolithic-bdf1");
  return scheme.name == "monolithic-bdf1"
             ? "Use a mesh without obtuse angles or long cells, or " + shorter_steps()
             : "Use Time/Scheme = monolithic-bdf1, or " + shorter_steps();
}

} // namespace bulksurf
