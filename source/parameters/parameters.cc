#include <bulksurf/base/errors.h>
#include <bulksurf/base/limits.h>
#include <bulksurf/parameters/parameters.h>
#include <bulksurf/parameters/table_parameters.h>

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
    const bool follows_a_system = time.is_steady() && parameters.problem.species.size() > 1;
    if ((time.tolerance != TimeParameters().tolerance && !follows_a_system) ||
        std::isfinite(time.largest_step))
      parameters.notices.emplace_back(
          "Time/Tolerance and Time/Largest step count only with Time/Step = auto");
  } else if (interval > 0 && time.duration() / interval > limits::frames)
    reader.reject("Interval",
                  fmt::format("with Time/Step = auto this makes {:.3g} frames; the limit is {}",
                              time.duration() / interval, limits::frames));
}

void check_steady_runs(const Parameters &parameters, ParameterReader &reader) {
  const std::vector<Case> &cases = parameters.study.cases;
  if (!parameters.problem.derive_sources ||
      std::none_of(cases.begin(), cases.end(),
                   [](const Case &run) { return run.time.is_steady(); }))
    return;
  for (const SpeciesParameters &species : parameters.problem.species)
    if (const auto &exact = species.exact_solution; exact && exact->expression.depends_on("t"))
      reader.complain(exact->origin + ": it depends on t, so no sources make it a steady state");
}

/// The subsections that a key stands in, the outermost first.
std::vector<std::string> nesting_of(const std::string &section) {
  const std::size_t slash = section.find('/');
  if (section.rfind("Species ", 0) == 0 && slash != std::string::npos)
    return {section.substr(0, slash), section.substr(slash + 1)};
  return std::vector<std::string>(section.empty() ? 0 : 1, section);
}

std::string escaped(const std::string &text) {
  return boost::replace_all_copy(text, "#", "\\#");
}

} // namespace

Parameters read_parameters(ParameterFile file, const std::vector<std::string> &schemes) {
  const bool resumes = file.resumes;
  Parameters parameters;
  parameters.rules = file.rules;
  parameters.notices = file.notices;
  ParameterReader reader(std::move(file));
  reader.read_constants({"Constants", "",
                         "Names for use in any number or expression, as in k = 1/3, w = 2*pi*k. A "
                         "later `set k = 2` or `--set k=2` changes one."},
                        {"Seed"});
  if (reader.constants().count("h") != 0)
    parameters.notices.emplace_back("the constant h hides the mesh size h in time steps");
  read_tables(reader, parameters.notices);
  const MeshParameters mesh = read_mesh_parameters(reader, parameters.notices);
  parameters.problem = read_problem_parameters(reader, parameters.notices);
  const TimeParameters time = read_time_parameters(reader, schemes);
  parameters.solver = read_solver_parameters(reader);
  if (parameters.problem.species.size() > 1 &&
      parameters.solver.preconditioning == Preconditioning::jacobi)
    parameters.notices.push_back(reader.origin("Preconditioner") +
                                 " has no effect on several species, which need multigrid");
  parameters.output = read_output_parameters(reader, time.duration());
  parameters.checkpoint = read_checkpoint_parameters(reader);
  parameters.study = read_study_parameters(reader, mesh, time, schemes);
  parameters.accuracy = read_accuracy(reader, parameters.problem, parameters.study);
  SolverParameters &solver = parameters.solver;
  solver.sources_of_immobile =
      parameters.accuracy.refines() && solver.sources == SourceRule::automatic ? SourceRule::nodal
                                                                               : solver.sources;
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
  std::vector<std::string> open;
  bool is_shown_only = false; // to open these two is a choice in itself
  const auto indent = [&] {
    return (is_shown_only ? "# " : "") + std::string(2 * open.size(), ' ');
  };
  const auto move_to = [&](const std::string &section, bool is_stated) {
    const std::vector<std::string> wanted = nesting_of(section);
    while (open.size() > wanted.size() || !std::equal(open.begin(), open.end(), wanted.begin())) {
      open.pop_back();
      text += indent() + "end\n";
    }
    is_shown_only = !is_stated && (section == "Bulk" || section == "Surface");
    for (; open.size() < wanted.size(); open.push_back(wanted[open.size()]))
      text += fmt::format("\n{}subsection {}\n", indent(), escaped(wanted[open.size()]));
  };
  std::set<std::pair<std::string, std::string>>
      explained; // once is enough for a thousand reactions
  for (const UsedValue &value : values) {
    move_to(value.section, value.is_in_stated_section);
    if (explained
            .emplace(value.section.substr(0, value.section.find(' ')) + value.key.name,
                     value.key.meaning)
            .second)
      text += fmt::format("{}# {}\n", indent(), value.key.meaning);
    text += fmt::format("{}{}set {} ={}{}\n", indent(), value.is_chosen ? "" : "# ", value.key.name,
                        value.value.empty() ? "" : " ", escaped(value.value));
  }
  move_to("", true);
  return text;
}

std::string to_markdown(const std::vector<UsedValue> &values) {
  std::string text = "# Parameters\n\n`bulksurf --print-reference` writes this page. "
                     "[Input](input.md) has the syntax.\n";
  for (std::size_t i = 0; i < values.size(); ++i) {
    const UsedValue &value = values[i];
    const std::string &shown =
        value.section.find(" NAME") != std::string::npos ? value.key.default_value : value.value;
    if (i == 0 || value.section != values[i - 1].section)
      text += fmt::format("\n## {}\n\n| Key | Default | Meaning |\n|---|---|---|\n",
                          value.section.empty() ? "Top level" : value.section);
    text += fmt::format("| `{}` | {} | {} |\n", value.key.name,
                        shown.empty() ? "" : "`" + shown + "`", value.key.meaning);
  }
  return text;
}

} // namespace bulksurf
