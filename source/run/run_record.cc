#include <bulksurf/base/encoding.h>
#include <bulksurf/run/run_record.h>

namespace bulksurf {
namespace {

constexpr std::array<const char *, 3> names_of_rules{"1.0", "1.1", "2.0"};

/// Whether every subsection of its kind has had this key, so that its lack is that of the
/// subsection.
bool stands_for_a_subsection(const std::string &key) {
  const std::string last = key.substr(key.rfind('/') + 1);
  return key.rfind("Boundary ", 0) == 0 || (key.rfind("Reaction ", 0) == 0 && last == "Equation") ||
         (key.rfind("Species ", 0) == 0 && (last == "Value" || last == "Source"));
}

} // namespace

Json to_json(const IterationCounts &iterations) {
  return {{"bulk_cg", iterations.bulk_cg},
          {"surface_cg", iterations.surface_cg},
          {"newton", iterations.newton}};
}

Json to_json(const RunRecord &record) {
  const std::vector<ExactErrors> &errors = record.largest_errors;
  return {{"largest_errors", errors.at(0)},
          {"further_errors", std::vector<ExactErrors>(errors.begin() + 1, errors.end())},
          {"iterations", to_json(record.iterations)},
          {"stepping_seconds", record.stepping_seconds},
          {"frames", record.frames},
          {"parameters", record.parameters},
          {"probes", record.n_probes},
          {"books", record.balance},
          {"watch", record.monitor},
          {"warnings", record.warnings},
          {"stepping", record.stepping},
          {"plan", record.plan},
          {"pass", record.pass},
          {"mesh", record.mesh}};
}

RunRecord record_from(const Json &json) {
  const Json &iterations = json.at("iterations");
  auto errors = json.value("further_errors", std::vector<ExactErrors>());
  errors.insert(errors.begin(), json.at("largest_errors").get<ExactErrors>());
  return {errors,
          {iterations.at("bulk_cg"), iterations.at("surface_cg"), iterations.at("newton")},
          json.at("stepping_seconds"),
          json.at("frames").get<std::vector<Frame>>(),
          json.at("parameters"),
          json.at("probes"),
          json.value("books", Json()),
          json.value("watch", Json()),
          json.value("warnings", Json()),
          json.value("stepping", Json()),
          json.value("plan", Json()),
          json.value("pass", Json()),
          json.value("mesh", Json())};
}

/// Release 1.1 brought Solver/Sources, and neither it nor 1.0 named its rules.
Rules rules_of(const Json &stored_parameters) {
  const std::string name = stored_parameters.value(
      "Rules", stored_parameters.contains("Solver/Sources") ? "1.1" : "1.0");
  const auto *known = std::find(names_of_rules.begin(), names_of_rules.end(), name);
  return known == names_of_rules.end() ? Rules::current
                                       : static_cast<Rules>(known - names_of_rules.begin());
}

Json solution_parameters(const Parameters &all) {
  static const std::set<std::string> aside = {"Output", "Checkpoint", "Solver", "Study"};
  static const std::set<std::string> exceptions = {"Probes", "Sources", "Mass"};
  Json parameters{{"Rules", names_of_rules.at(static_cast<std::size_t>(all.rules))}};
  for (const UsedValue &value : all.values)
    if ((aside.count(value.section) == 0 && value.section.rfind("Quantity ", 0) != 0 &&
         value.key.name != "Most unknowns") ||
        exceptions.count(value.key.name) != 0)
      parameters[(value.section.empty() ? "" : value.section + "/") + value.key.name] =
          value.key.name == "File"
              ? decode_text(resolve_path("", value.value).filename().string()) + value.checksum
              : value.value; // folders may move
  return parameters;
}

std::vector<std::string> changed_parameters(const Json &before, const Json &now) {
  std::set<std::string> changed;
  for (const auto &[one, other] : {std::pair{&before, &now}, {&now, &before}})
    for (const auto &[key, value] : one->items())
      if (other->contains(key) ? other->at(key) != value : stands_for_a_subsection(key))
        changed.insert(key);
  if (now.value("Time/Scheme", "") == automatic_scheme) // it goes on with the scheme that ran
    changed.erase("Time/Scheme");
  return {changed.begin(), changed.end()};
}

bool changes_the_data(const std::vector<std::string> &keys) {
  return std::any_of(keys.begin(), keys.end(), [](const std::string &key) {
    return key.rfind("Time/", 0) != 0 && key != "Accuracy";
  });
}

} // namespace bulksurf
