#include <bulksurf/base/errors.h>
#include <bulksurf/stepping/scheme_control.h>

#include <fmt/format.h>

namespace bulksurf {

SchemeControl::SchemeControl(const TimeParameters &time, const SchemeSetup &setup,
                             const SchemeEntry *resumed, Log &log, Warnings &warnings)
    : time(time), setup(setup), log(log), warnings(warnings) {
  if (time.scheme != automatic_scheme)
    use(find_scheme(time.scheme), setup);
  else if (resumed != nullptr)
    inherit(*resumed, setup);
  else if (time.rules == Rules::release_1_1) { // a later run of its study
    SchemeSetup without_capacity = setup;
    without_capacity.may_add_capacity = false;
    inherit(find_scheme("lie"), without_capacity);
  } else
    use(first_choice(time), setup);
  if (const SchemeEntry &entry = current->entry(); !entry.consistent)
    warnings.raise(entry.name + " is for comparison only: as the step vanishes, it converges to a "
                                "different system. Use Time/Scheme = auto");
  if (!verdict.holds)
    refuse_or_warn();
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
  if (!verdict.holds) {
    log.item("Notice",
             fmt::format("the stored run's {} does not serve: {}", entry.name, verdict.finding));
    use(monolithic_twin(entry), setup);
  }
}

void SchemeControl::refuse_or_warn() {
  const SchemeEntry &entry = current->entry();
  const std::string complaint = fmt::format("{} could blow up with a step of {:.6g}: {}",
                                            entry.name, setup.tau, verdict.finding);
  if (time.refuse_unstable)
    throw Refusal(fmt::format("{}: {}. {}. Time/Stability check = warn runs it anyway",
                              time.step.origin, complaint, find_remedy(entry, setup)));
  warnings.raise("stability", complaint + ". Use Time/Scheme = " + monolithic_twin(entry).name);
}

void SchemeControl::attempt(const State &state, const DividedStep &step) {
  current->attempt(state, step);
  if (const Stability now = verdict.holds ? current->judge_attempt(state) : Stability();
      !now.holds) {
    const std::string complaint = fmt::format(
        "{} has turned unstable: {}. Use Time/Scheme = {}, which is stable for every step",
        current->entry().name, now.finding, monolithic_twin(current->entry()).name);
    if (time.refuse_unstable)
      throw SolverError(complaint);
    else {
      verdict = now;
      warnings.raise("stability", fmt::format("at t = {:.6g}, {}", step.whole().to, complaint));
    }
  }
}

} // namespace bulksurf
