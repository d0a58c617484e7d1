#include <bulksurf/base/errors.h>
#include <bulksurf/base/limits.h>
#include <bulksurf/parameters/parameters.h>

#include <boost/algorithm/string/replace.hpp>
#include <fmt/format.h>

#include <algorithm>

namespace bulksurf {
namespace {

/// Steps that do not depend on h can be checked with the other keys.
void check_steps(const StudyParameters &study, ParameterReader &reader) {
  std::set<Expression> seen;
  reader.enter(reader.is_set("Study", "Time steps") ? "Study" : "Time");
  const std::string key = reader.is_set("Study", "Time steps") ? "Time steps" : "Step";
  for (const Case &run : study.cases)
    if (run.time.has_fixed_steps() && run.time.step.expression.is_number() &&
        seen.insert(run.time.step.expression).second)
      try {
        count_steps(run.time.step, 0, run.time.duration());
      } catch (const InputError &error) {
        reader.reject(key, std::string(error.what()).substr(run.time.step.origin.size() + 2));
      }
}

/// Automatic steps end on every frame, and fixed ones have no use for a tolerance.
void check_automatic_steps(Parameters &parameters, ParameterReader &reader) {
  const std::vector<Case> &cases = parameters.study.cases;
  if (cases.empty())
    return;
  const TimeParameters &time = cases.front().time;
  const double interval = parameters.output.interval;
  reader.enter("Output");
  if (std::none_of(cases.begin(), cases.end(),
                   [](const Case &run) { return run.time.has_automatic_steps(); })) {
    if (time.tolerance != TimeParameters().tolerance || std::isfinite(time.largest_step))
      parameters.notices.emplace_back(
          "Time/Tolerance and Time/Largest step count only with Time/Step = auto");
  } else if (interval > 0 && time.duration() / interval > limits::frames)
    reader.reject("Interval",
                  fmt::format("with Time/Step = auto this makes {:.3g} frames; the limit is {}",
                              time.duration() / interval, limits::frames));
}

void check_steady_runs(const Parameters &parameters, ParameterReader &reader) {
  const std::vector<Case> &cases = parameters.study.cases;
  const std::optional<Formula> &exact = parameters.problem.exact_solution;
  reader.enter("Exact solution");
  if (parameters.problem.derive_sources && exact && exact->expression.depends_on("t") &&
      std::any_of(cases.begin(), cases.end(), [](const Case &run) { return run.time.is_steady(); }))
    reader.reject("Expression", "it depends on t, so no sources make it a steady state");
}

std::string escaped(const std::string &text) {
  return boost::replace_all_copy(text, "#", "\\#");
}

} // namespace

Parameters read_parameters(ParameterFile file, const std::vector<std::string> &schemes) {
  const bool resumes = file.resumes;
  ParameterReader reader(std::move(file));
  Parameters parameters;
  reader.read_constants(
      {"Constants", "", "Names for use in any number or expression, as in k = 1/3, w = 2*pi*k."});
  if (reader.constants().count("h") != 0)
    parameters.notices.emplace_back("the constant h hides the mesh size h in time steps");
  const MeshParameters mesh = read_mesh_parameters(reader, parameters.notices);
  parameters.problem = read_problem_parameters(reader);
  const TimeParameters time = read_time_parameters(reader, schemes);
  parameters.solver = read_solver_parameters(reader);
  parameters.output = read_output_parameters(reader, time.duration());
  parameters.checkpoint = read_checkpoint_parameters(reader);
  parameters.study = read_study_parameters(reader, mesh, time, schemes);
  if (!resumes || parameters.study.is_study)
    check_steps(parameters.study, reader);
  check_automatic_steps(parameters, reader);
  check_steady_runs(parameters, reader);

  parameters.values = reader.finish();
  std::stable_partition(parameters.values.begin(), parameters.values.end(),
                        [](const UsedValue &value) { return value.section.empty(); });
  return parameters;
}

std::string to_parameter_file(const std::vector<UsedValue> &values) {
  std::string text;
  std::string section;
  for (const UsedValue &value : values) {
    if (value.section != section)
      text += fmt::format("{}\nsubsection {}\n", section.empty() ? "" : "end\n",
                          escaped(value.section));
    section = value.section;
    text += fmt::format("{0}# {1}\n{0}set {2} ={3}{4}\n", section.empty() ? "" : "  ",
                        value.key.meaning, value.key.name, value.value.empty() ? "" : " ",
                        escaped(value.value));
  }
  return text + "end\n";
}

std::string to_markdown(const std::vector<UsedValue> &values) {
  std::string text = "# Parameters\n\n`bulksurf --print-reference` writes this page. "
                     "[Input](input.md) has the syntax.\n";
  for (std::size_t i = 0; i < values.size(); ++i) {
    const UsedValue &value = values[i];
    if (i == 0 || value.section != values[i - 1].section)
      text += fmt::format("\n## {}\n\n| Key | Default | Meaning |\n|---|---|---|\n",
                          value.section.empty() ? "Top level" : value.section);
    text += fmt::format("| `{}` | {} | {} |\n", value.key.name,
                        value.value.empty() ? "" : "`" + value.value + "`", value.key.meaning);
  }
  return text;
}

} // namespace bulksurf
