#include <bulksurf/spaces/point_values.h>
#include <bulksurf/study/study_samples.h>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace bulksurf {
namespace {

constexpr unsigned int samples_per_domain = 2048;

std::string name_of_mesh(const Case &run) {
  return fmt::format("mesh {}, degree {}", run.mesh_index + 1, run.mesh.degree);
}

double weighted_distance(const std::vector<double> &weights, const std::vector<double> &a,
                         const std::vector<double> &b) {
  double square = 0;
  for (std::size_t s = 0; s < weights.size(); ++s)
    square += weights[s] * std::pow(a[s] - b[s], 2);
  return std::sqrt(square);
}

bool are_on_mesh(const PointValues &points) {
  return std::all_of(points.gaps().begin(), points.gaps().end(),
                     [](double gap) { return gap < 1e-6; });
}

} // namespace

void sample_solution(Json &samples, const Case &run, Discretization &discretization,
                     const Vector &u, const Json *earlier, Json &row) {
  const Field &field = discretization.dae().fields().front();
  const std::string mesh = name_of_mesh(run);
  row["values"] = {{"mesh", mesh}, {"points_of", mesh}};

  for (const Domain *domain : {&field.domain(), field.surface->domain().get()}) {
    if (domain->nodes().zero.size() == 0)
      continue;
    const std::string name = domain->is_bulk() ? "bulk" : "surface";
    const Vector function = domain->trace()(u);
    if (!samples[mesh].contains(name)) {
      const Samples drawn = draw_samples(*domain, samples_per_domain);
      samples[mesh][name] = {{"points", drawn.points}, {"weights", drawn.weights}};
    }
    const auto own_points = samples[mesh][name]["points"].get<std::vector<Position>>();
    PointValues points(*domain, own_points);
    row["values"][name] = points(function);
    if (earlier == nullptr || !earlier->value("values", Json()).contains(name))
      continue;

    const Json &before = earlier->at("values");
    const Json &theirs = samples.at(before.at("points_of").get<std::string>()).at(name);
    if (before.at("points_of") != mesh)
      points = PointValues(*domain, theirs.at("points").get<std::vector<Position>>());
    if (before.at("points_of") == before.at("mesh") || are_on_mesh(points))
      row[name + "_difference"] =
          weighted_distance(theirs.at("weights"), points(function), before.at(name));
    else
      row["note"] = fmt::format("{}. There is no {}_difference, as an older version sampled run {} "
                                "off its mesh; run the study anew for it",
                                row.value("note", ""), name, earlier->at("run").dump());
  }
}

void upgrade_samples(Json &samples, const std::vector<Case> &cases, Json &rows) {
  const Json of_first_mesh = std::exchange(samples, Json::object());
  for (std::size_t i = 0; i < rows.size(); ++i)
    if (rows[i].contains("values")) {
      if (samples.empty())
        samples[name_of_mesh(cases[i])] = of_first_mesh;
      rows[i]["values"].update(
          {{"mesh", name_of_mesh(cases[i])}, {"points_of", samples.begin().key()}});
    }
}

} // namespace bulksurf
