#include <bulksurf/base/text.h>
#include <bulksurf/parameters/accuracy_parameters.h>

namespace bulksurf {
namespace {

/// Whether the user has chosen the mesh, or is studying the method.
bool fixes_the_mesh(const ParameterReader &reader, ProblemParameters &problem,
                    const StudyParameters &study) {
  const std::vector<Formula *> formulas = problem.formulas();
  return reader.is_set("Mesh", "Refinements") || study.is_study || study.cases.empty() ||
         default_step(study.cases.front().time.scheme).is_number() ||
         std::any_of(problem.species.begin(), problem.species.end(),
                     [](const SpeciesParameters &one) { return one.exact_solution.has_value(); }) ||
         std::any_of(formulas.begin(), formulas.end(),
                     [](const Formula *one) { return one->expression.depends_on("random"); });
}

} // namespace

AccuracyParameters read_accuracy(ParameterReader &reader, ProblemParameters problem,
                                 const StudyParameters &study) {
  reader.enter("");
  const auto [word, number] = reader.word_or_number(
      {"Accuracy", fixes_the_mesh(reader, problem, study) ? "off" : "1e-2",
       "The share of its range within which each number is to be; the mesh and the steps are "
       "refined until it is. report keeps the mesh and estimates the errors, and off solves once. "
       "The default is off with Mesh/Refinements, a study, an exact solution, a splitting or "
       "comparison scheme, or random.",
       "off"},
      {"off", "report"}, {1e-8, 0.2, false, "from 1e-8 to 0.2"});
  using Mode = AccuracyParameters::Mode;
  return {word.empty() ? Mode::refine : (word == "off" ? Mode::off : Mode::report),
          word.empty() ? number : AccuracyParameters().target,
          reader.is_set("Mesh", "Refinements") || study.is_study,
          reader.is_set("Mesh", "Element degree") || reader.is_set("Study", "Element degrees"),
          reader.is_set("Time", "Tolerance") || reader.is_set("Study", "Tolerances"),
          reader.origin("Accuracy")};
}

} // namespace bulksurf
