#include <bulksurf/base/errors.h>
#include <bulksurf/dae/linearization.h>
#include <bulksurf/diagnostics/monitor.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {

Monitor::Monitor(const Parameters &parameters, Log &log, Discretization &discretization,
                 const TimeParameters &time, Timetable &timetable, const State &state,
                 const Json &stored, Warnings &warnings)
    : dae(discretization.dae()), is_steady(time.is_steady()),
      data_warnings(parameters.accuracy.refines() ? nullptr : &discretization.data_warnings()),
      warnings(warnings), tables(discretization.formulas_with_tables(), dae, warnings),
      sound_time(state.seen_time) {
  for (std::size_t k = 0; k < discretization.measures().size(); ++k)
    fields.emplace_back(parameters, log, discretization, k, time, timetable, state,
                        k == 0 || stored.is_null() ? stored : stored.at("further").at(k - 1),
                        warnings);
  if (dae.has_laws())
    sound = without_ripples(state.levels[0]);
  try {
    if (!is_steady)
      check_tables(state);
  } catch (const SolverError &error) { // nothing has been computed yet
    throw InputError(error.what());
  }
  raise_data_warnings();
}

Vector Monitor::without_ripples(Vector u) const {
  auto run = dae.stack().runs().begin();
  for (const FieldMonitor &field : fields) {
    const Interval range = field.true_range();
    double *values = u.begin() + run->offset;
    std::transform(values, values + run++->length, values,
                   [&](double value) { return std::max(std::min(value, range.high), range.low); });
  }
  return u;
}

Json Monitor::to_json() const {
  Json stored = fields.front().to_json();
  for (auto field = std::next(fields.begin()); field != fields.end(); ++field)
    stored["further"].push_back(field->to_json());
  return stored;
}

void Monitor::observe(const State &state, const Integrator &integrator,
                      const std::vector<Statistics> &values, const Amounts &imbalances) {
  std::size_t k = 0;
  for (FieldMonitor &field : fields) {
    field.observe(state, integrator, values[k], imbalances[k]);
    ++k;
  }
  check_tables(state);
  if (sound)
    check_coefficients(state.seen_time, without_ripples(state.levels[0]));
  check_rounding(state);
  raise_data_warnings();
}

/// The mesh leaves ripples of about a hundredth of a field's range, and not all are known as such.
void Monitor::check_tables(const State &state) {
  if (tables.is_idle())
    return;
  Vector errors = dae.zero();
  Amounts sizes(fields.size());
  std::transform(fields.begin(), fields.end(), std::begin(sizes),
                 [](const FieldMonitor &field) { return 0.01 * field.true_range().width(); });
  dae.stack().scale(errors = 1, sizes);
  tables.observe(state.seen_time, without_ripples(state.levels[0]), errors);
}

/// A step may be long, so the time is sought between its two ends.
void Monitor::check_coefficients(double t, const Vector &u) {
  std::string fault;
  const auto holds = [&](double share) {
    Vector between = u;
    between.sadd(share, 1 - share, *sound);
    try {
      dae.require_positive_coefficients(t - (1 - share) * (t - sound_time), between);
      return true;
    } catch (const InputError &error) {
      fault = fault.empty() ? error.what() : fault;
      return false;
    }
  };
  if (holds(1)) {
    sound = u;
    sound_time = t;
    return;
  }
  if (is_steady)
    throw SolverError(
        fmt::format("in the steady state at t = {:.6g}, {}, and must be positive", t, fault));
  double share = 0;
  for (int halvings = 1; halvings <= 20; ++halvings)
    if (const double further = share + std::ldexp(1.0, -halvings); holds(further))
      share = further;
  throw SolverError(fmt::format(
      "at t = {:.6g}, {}. It must be positive, and stopped being so at about t = {:.4g}", t, fault,
      sound_time + share * (t - sound_time)));
}

/// The last steps to the steady state of a closed system are as long as they can be, and change
/// nothing.
void Monitor::check_rounding(const State &state) {
  if (dae.fields().size() == 1 || (is_steady && !dae.has_dirichlet()))
    return;
  if (const std::optional<std::string> finding = dae.linearization().check_rounding())
    warnings.fail("rounding",
                  is_steady ? *finding : fmt::format("at t = {:.6g}, {}", state.time(), *finding));
}

void Monitor::raise_data_warnings() {
  if (data_warnings != nullptr)
    for (const auto &[key, sentence] : *data_warnings)
      warnings.raise(key, sentence);
}

std::vector<std::string> Monitor::findings(const SchemeEntry &scheme, bool are_faults) const {
  std::vector<std::string> sentences;
  for (const FieldMonitor &field : fields)
    for (const auto &[sentence, is_fault] : field.findings(scheme))
      if (is_fault == are_faults)
        sentences.push_back(sentence);
  return sentences;
}

} // namespace bulksurf
