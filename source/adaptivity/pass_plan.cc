#include <bulksurf/adaptivity/pass_plan.h>
#include <bulksurf/output/packed_bytes.h>

namespace bulksurf {

Case PassSettings::applied_to(Case run) const {
  run.mesh.degree = degree;
  run.mesh.refinements -= std::min(coarsenings, run.mesh.refinements);
  run.time.tolerance = tolerance;
  return run;
}

void to_json(nlohmann::json &json, const PassSettings &settings) {
  json = {{"depths", pack_bytes(settings.depths)},
          {"degree", settings.degree},
          {"tolerance", settings.tolerance},
          {"following", settings.following},
          {"coarsenings", settings.coarsenings}};
}

void from_json(const nlohmann::json &json, PassSettings &settings) {
  settings = {unpack_bytes(json.at("depths")), json.at("degree"), json.at("tolerance"),
              json.value("following", Following()), json.value("coarsenings", 0U)};
}

unsigned int final_degree(const Parameters &parameters, const Case &run) {
  return parameters.accuracy.has_chosen_degree || parameters.solver.lumped ? run.mesh.degree : 2;
}

/// The second pass halves the tolerance, and may be the last.
PassSettings first_settings(const Parameters &parameters, const Case &run) {
  const AccuracyParameters &accuracy = parameters.accuracy;
  if (!accuracy.refines())
    return {{}, run.mesh.degree, run.time.tolerance};
  return {{},
          std::max(final_degree(parameters, run) - 1, 1U),
          accuracy.has_chosen_tolerance ? run.time.tolerance
                                        : 2 * std::min(run.time.tolerance, accuracy.target / 20)};
}

} // namespace bulksurf
