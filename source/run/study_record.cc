#include <bulksurf/base/errors.h>
#include <bulksurf/base/text.h>
#include <bulksurf/run/commands.h>
#include <bulksurf/run/run_record.h>
#include <bulksurf/run/study_record.h>

#include <boost/crc.hpp>
#include <fmt/format.h>

#include <cmath>

namespace bulksurf {
namespace {

constexpr unsigned int record_format = 1;
constexpr unsigned int n_samples = 1024;
const std::array<std::pair<Domain, const char *>, 2> domains = {{{Domain::bulk, "bulk"}, {Domain::surface, "surface"}}};

std::string describe_case(const Case &run) {
  // A step is known by its value for one arbitrary h.
  return fmt::format("{}, degree {}, {}, step {:.12g}", describe_mesh(run.mesh), run.mesh.degree, run.time.scheme,
                     run.time.step.expression.substitute({{"h", 0.1}}).number());
}

std::uint32_t crc_of(const Json &json) {
  const std::string text = to_text(json, -1);
  boost::crc_32_type crc;
  crc.process_bytes(text.data(), text.size());
  return crc.checksum();
}

} // namespace

StudyRecord::StudyRecord(const Parameters &parameters)
    : study(parameters.study), layout(parameters.model.exact_solution.has_value()),
      data({{"parameters", solution_parameters(parameters.values)}, {"cases", Json::array()}, {"rows", Json::array()}, {"samples", Json::object()}}) {
  for (const Case &run : study.cases)
    data["cases"].push_back(Json::parse(to_text(Json(describe_case(run)))));
}

std::string StudyRecord::serialize() const { return to_text({{"format", record_format}, {"crc", crc_of(data)}, {"study", data}}, -1); }

void StudyRecord::restore(const std::string &text, const Path &path) {
  const auto refuse = [&](const std::string &cause) { throw InputError("cannot resume the study from " + path.string() + ": " + cause); };
  const Json file = Json::parse(text, nullptr, false);
  if (!file.is_object() || !file.contains("study") || file.value("crc", Json()) != crc_of(file["study"]))
    refuse("the file is damaged. The finished rows are still in study.csv");
  if (file.value("format", Json()) != record_format)
    refuse("it has a format that this version of bulksurf does not know");
  const Json &stored = file["study"];
  if (const auto changed = changed_parameters(stored["parameters"], data["parameters"]); !changed.empty())
    refuse("its rows are for other values of " + join(changed));
  for (std::size_t i = 0; i <= stored["rows"].size() && i < stored["cases"].size(); ++i)
    if (i < data["cases"].size() ? stored["cases"][i] != data["cases"][i] : i < stored["rows"].size())
      refuse(fmt::format("the Study lists have changed; run {} was {}", i + 1, stored["cases"][i].dump()));
  data["rows"] = stored["rows"];
  data["samples"] = stored["samples"];
}

Json StudyRecord::sample(Model &model, const Vector &u) {
  Vector p = model.dae().surface.nodes.zero;
  model.dae().trace.extract(p, u);
  Json values;
  for (const auto &[domain, name] : domains) {
    if (!data["samples"].contains(name)) {
      const Samples samples = model.draw_samples(domain, n_samples);
      data["samples"][name] = {{"points", samples.points}, {"weights", samples.weights}};
    }
    values[name] = model.locate(domain, data["samples"][name]["points"].get<std::vector<Position>>())(domain == Domain::bulk ? u : p);
  }
  return values;
}

std::optional<std::size_t> StudyRecord::predecessor(std::size_t index, bool in_mesh) const {
  const Case &run = study.cases[index];
  for (std::size_t i = index; i-- > 0;) {
    const Case &other = study.cases[i];
    if (other.degree_index == run.degree_index && other.scheme_index == run.scheme_index &&
        other.mesh_index + (in_mesh ? 1 : 0) == run.mesh_index && other.step_index + (in_mesh && !study.zipped ? 0 : 1) == run.step_index)
      return i;
  }
  return std::nullopt;
}

void StudyRecord::add_differences(Json &row, const Json &earlier) const {
  if (!row.contains("values") || !earlier.contains("values"))
    return;
  for (const auto &[domain, name] : domains) {
    const std::vector<double> weights = data["samples"][name]["weights"];
    const std::vector<double> now = row["values"][name];
    const std::vector<double> before = earlier["values"][name];
    double square = 0;
    for (std::size_t s = 0; s < weights.size(); ++s)
      square += weights[s] * std::pow(now[s] - before[s], 2);
    row[std::string(name) + "_difference"] = std::sqrt(square);
  }
}

void StudyRecord::add_orders(Json &row, const Json &earlier, const std::string &variable, const std::string &direction) const {
  // Differences give an order only along the list that both were taken along.
  if (row.contains("values") && (row.value("refined", "") != direction || earlier.value("refined", "") != direction))
    return;
  const auto log_ratio = [&](const std::string &key) {
    const Json a = row.value(key, Json());
    const Json b = earlier.value(key, Json());
    return a.is_number() && b.is_number() ? std::log(a.get<double>() / b.get<double>()) : std::nan("");
  };
  for (const std::string &quantity : layout.quantities())
    if (const double order = log_ratio(quantity) / log_ratio(variable); std::isfinite(order))
      row[fmt::format("order_{}_{}", variable, quantity)] = order;
}

void StudyRecord::add_row(Json row) {
  const auto coarser_mesh = predecessor(rows().size(), true);
  const auto longer_step = predecessor(rows().size(), false);
  if (longer_step || coarser_mesh) {
    const std::string direction = longer_step ? "step" : "h";
    const Json &earlier = rows()[longer_step ? *longer_step : *coarser_mesh];
    row["refined"] = direction;
    add_differences(row, earlier);
    add_orders(row, earlier, "step", direction);
  }
  if (coarser_mesh)
    add_orders(row, rows()[*coarser_mesh], "h", "h");
  data["rows"].push_back(row);
}

} // namespace bulksurf
