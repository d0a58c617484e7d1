#include <bulksurf/output/columns.h>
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

/// A function on a domain, and the keys of its values and of its points.
struct Sampled {
  const Domain &domain;
  Vector function;
  std::string key, points_key, column;
};

std::vector<Sampled> functions_to_sample(Discretization &discretization, const Vector &u) {
  std::vector<Sampled> all;
  for (Measures &measures : discretization.measures()) {
    const Field &field = measures.field();
    const auto add = [&](const Domain &domain, const Vector &function, bool on_surface) {
      const std::string key =
          (field.name == "u" ? "" : field.name + " ") + (on_surface ? "surface" : "bulk");
      const auto first = std::find_if(
          all.begin(), all.end(), [&](const Sampled &other) { return &other.domain == &domain; });
      all.push_back({domain, function, key, first == all.end() ? key : first->key,
                     norm_name(field.name, on_surface, "difference")});
    };
    if (!field.exact_solution)
      add(field.domain(), measures.values(u), false);
    if (!field.exact_solution && field.has_surface())
      add(*field.surface->domain(), field.trace()(measures.values(u)), true);
  }
  return all;
}

} // namespace

void sample_solution(Json &samples, const Case &run, Discretization &discretization,
                     const Vector &u, const Json *earlier, Json &row) {
  const std::string mesh = name_of_mesh(run);
  std::map<std::pair<std::string, std::string>, PointValues> located;
  for (const Sampled &one : functions_to_sample(discretization, u)) {
    const auto points_of = [&](const std::string &other_mesh) -> const PointValues & {
      return located
          .try_emplace(
              {other_mesh, one.points_key}, one.domain,
              samples.at(other_mesh).at(one.points_key).at("points").get<std::vector<Position>>())
          .first->second;
    };
    if (!row.contains("values"))
      row["values"] = {{"mesh", mesh}, {"points_of", mesh}};
    const Json *before = earlier != nullptr && earlier->value("values", Json()).contains(one.key)
                             ? &earlier->at("values")
                             : nullptr;
    if (one.domain.is_point()) {
      const double value = row["values"][one.key] = sum_of(one.function);
      if (before != nullptr)
        row[one.column] = std::abs(value - before->at(one.key).get<double>());
      continue;
    }
    if (!samples[mesh].contains(one.points_key)) {
      const Samples drawn = draw_samples(one.domain, samples_per_domain);
      samples[mesh][one.points_key] = {{"points", drawn.points}, {"weights", drawn.weights}};
    }
    row["values"][one.key] = points_of(mesh)(one.function);
    if (before == nullptr)
      continue;

    const std::string theirs = before->at("points_of");
    if (const PointValues &points = points_of(theirs);
        before->at("mesh") == theirs || are_on_mesh(points))
      row[one.column] = weighted_distance(samples.at(theirs).at(one.points_key).at("weights"),
                                          points(one.function), before->at(one.key));
    else
      row["note"] = fmt::format("{}. There is no {}, as an older version sampled run {} off its "
                                "mesh; run the study anew for it",
                                row.value("note", ""), one.column, earlier->at("run").dump());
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
