#include <bulksurf/schemes/variable_bdf.h>
#include <bulksurf/schemes/weights.h>

namespace bulksurf {

/// A prediction is off by about the time error, and by default a solve leaves √tolerance / 4 of
/// that: the tighter the tolerance, the more steps there are to add up what it leaves. A run of
/// over a hundred steps asks for more as it goes.
VariableBdf::VariableBdf(Dae &dae, double tolerance)
    : dae(dae),
      from_prediction(std::min(
          dae.solver().tolerance / SolverParameters().tolerance * std::sqrt(tolerance) / 4, 1e-2)),
      from_level(from_prediction * std::sqrt(tolerance)), next(dae.zero()), work(next) {}

Stage &VariableBdf::stage_for(double delta) {
  if (!stage)
    stage.emplace(dae, delta);
  stage->change_delta(delta);
  return *stage;
}

void VariableBdf::attempt(const State &state, const Span &step, unsigned int k,
                          const Amounts &allowed, double growth) {
  span = step;
  negligible = from_prediction * allowed;
  dae.decide_switches(state.levels[0]);
  if (state.levels.size() == 1)
    return start(state, growth);
  middle.reset();
  whole.reset();
  order = k;

  std::vector<double> times(order + 1, span.to);
  std::copy_n(state.times.begin(), order, times.begin() + 1);
  bdf = weights::derivative(times);
  const Combination past = weighted_levels(state, {bdf.begin() + 1, bdf.end()}, -1 / bdf[0]);

  Stage &solver = stage_for(bdf[0]);
  combine(next, predicted_level(state, order, span.to));
  solver.limit(span.last_seen, state.levels[0], next);
  const double length_of_run = std::max(std::sqrt(state.step / 100.0), 1.0);
  solver.solve(span.last_seen, dae.contents_of(past), next, from_prediction / length_of_run,
               &negligible);
  solver.solve_traces(dae.contents_of(past), next, growth);
}

void VariableBdf::start(const State &state, double growth) {
  const auto take_step = [&](double length, double t, const Vector &from, Vector &to) {
    stage_for(1 / length)
        .solve(t, dae.contents_of({{1, &from}}), to = from, from_level, &negligible);
    stage->solve_traces(dae.contents_of({{1, &from}}), to, growth);
  };
  order = 1;
  const double t = span.from + span.length() / 2;
  bdf = weights::derivative({span.to, t});
  take_step(t - span.from, span.seen_at(0.5), state.levels[0], middle.emplace());
  take_step(span.length(), span.last_seen, state.levels[0], whole.emplace());
  take_step(span.to - t, span.last_seen, *middle, next);
}

Combination VariableBdf::error(const State &state, unsigned int k) const {
  Combination terms = whole ? Combination{{1, &*whole}} : predicted_level(state, k, span.to);
  terms.emplace_back(-1, &next);
  // A step far shorter than those before it would make light of a corner within it.
  const double factor =
      whole ? 1 : std::max(span.length() / (span.to - state.times[k]), 0.5 / (k + 1));
  for (auto &term : terms)
    term.first *= factor;
  return terms;
}

const Vector *VariableBdf::error_of_switches(const State &state) {
  if (!dae.lags())
    return nullptr;
  Vector early = dae.zero();
  dae.decide_switches(next);
  dae.jacobian().add_loads(early, 1, span.last_seen, next);
  dae.decide_switches(state.levels[0]);
  dae.jacobian().add_loads(work = 0, 1, span.last_seen, next);
  zero_rows(early -= work, dae.fixed_rows());
  return early.l2_norm() == 0 ? nullptr : &response_to(early);
}

const Vector &VariableBdf::response_to(const Vector &load) {
  dae.linearization().respond(work, load);
  return work;
}

const Vector &VariableBdf::interpolate_middle(const State &state) {
  if (middle)
    return *middle;
  std::vector<double> times(order + 1, span.to);
  std::copy_n(state.times.begin(), order, times.begin() + 1);
  const std::vector<double> w = weights::interpolation(times, span.from + span.length() / 2);
  Combination terms = weighted_levels(state, {w.begin() + 1, w.end()});
  terms.emplace_back(w[0], &next);
  combine(work, terms);
  return work;
}

void VariableBdf::accept(State &state, std::size_t most_levels) {
  const auto add = [&](const Span &part, const std::vector<double> &w, Vector &u) {
    if (dae.needs_rate()) {
      Combination quotient = weighted_levels(state, {w.begin() + 1, w.end()});
      quotient.emplace_back(w[0], &u);
      combine(work, dae.contents_of(quotient));
    }
    state.flows = dae.balance_of_step(part.last_seen, work, u);
    state.add_level(part, u, gains_after(state, w, state.flows), most_levels);
  };
  if (middle) { // the level before them may hold Dirichlet values from before a jump
    const double t = span.from + span.length() / 2;
    add({span.from, t, span.first_seen, span.seen_at(0.5)}, weights::derivative({t, span.from}),
        *middle);
    state.keep_levels(1);
  }
  add(span, bdf, next);
  state.order = order;
  ++state.step;
}

const Vector &VariableBdf::scout(const Vector &u, double t, double length) {
  negligible = Amounts(dae.fields().size());
  stage_for(1 / length).solve(t, dae.contents_of({{1, &u}}), work = u, 0.01, &negligible);
  return work -= u;
}

} // namespace bulksurf
