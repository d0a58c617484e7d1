#include <bulksurf/base/errors.h>
#include <bulksurf/stepping/scheme_control.h>

#include <fmt/format.h>

namespace bulksurf {

SchemeControl::SchemeControl(const TimeParameters &time, const SchemeSetup &setup,
                             const SchemeEntry *resumed, Log &log, Warnings &warnings)
    : time(time), setup(setup), log(log), warnings(warnings) {
  const bool is_automatic = time.scheme == automatic_scheme;
  if (is_automatic && resumed != nullptr)
    inherit(*resumed, setup);
  else if (is_automatic && time.rules == Rules::release_1_1) // a later run, with no added capacity
    inherit(find_scheme("lie"), {setup.dae, setup.tau, setup.stabilize, setup.initial, false});
  else
    use(first_choice(time), setup);

  const SchemeEntry &entry = current->entry();
  if (!entry.consistent)
    warnings.raise(entry.name + " is for comparison only: as the step vanishes, it converges to a "
                                "different system. Use Time/Scheme = auto");
  if (verdict.holds)
    return;
  const std::string complaint = fmt::format("{} could blow up with a step of {:.6g}: {}",
                                            entry.name, setup.tau, verdict.finding);
  if (time.refuse_unstable)
    throw Refusal(fmt::format("{}: {}. {}. Time/Stability check = warn runs it anyway",
                              time.step.origin, complaint, find_remedy(entry, setup)));
  warnings.raise("stability", complaint + ". Use Time/Scheme = " + monolithic_twin(entry).name);
}

void SchemeControl::use(const SchemeEntry &entry, const SchemeSetup &with) {
  current.emplace(entry, with);
  verdict = current->scheme().stability();
}

void SchemeControl::inherit(const SchemeEntry &entry, const SchemeSetup &with) {
  try {
    use(entry, with);
  } catch (const Refusal &error) {
    verdict = {false, error.what()};
  }
  if (!verdict.holds)
    change_over(entry, verdict.finding);
}

void SchemeControl::change_over(const SchemeEntry &from, const std::string &cause) {
  log.item("Notice", fmt::format("the stored run's {} gives way to {}: {}", from.name,
                                 monolithic_twin(from).name, cause));
  use(monolithic_twin(from), setup);
}

void SchemeControl::attempt(const State &state, const DividedStep &step) {
  const SchemeEntry &entry = current->entry();
  const bool is_inherited = time.scheme == automatic_scheme && !entry.is_monolithic();
  Stability now;
  try {
    current->attempt(state, step);
    // From Λ = 1/2 on, a sink that sets in makes the surface overshoot; from 1 on, ever more.
    now = verdict.holds ? current->judge_attempt(state, is_inherited ? 0.5 : 1) : now;
  } catch (const SolverError &error) {
    if (!is_inherited)
      throw;
    now = {false, error.what()};
  }
  if (now.holds)
    return;
  if (is_inherited) {
    change_over(entry, now.finding);
    return current->attempt(state, step);
  }
  const std::string complaint = fmt::format(
      "{} has turned unstable: {}. Use Time/Scheme = {}, which is stable for every step",
      entry.name, now.finding, monolithic_twin(entry).name);
  if (time.refuse_unstable)
    throw SolverError(complaint);
  verdict = now;
  warnings.raise("stability", fmt::format("at t = {:.6g}, {}", step.whole().to, complaint));
}

} // namespace bulksurf
