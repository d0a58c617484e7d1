#pragma once

#include <bulksurf/adaptivity/leading_edges.h>
#include <bulksurf/dae/dae.h>
#include <bulksurf/output/json.h>

namespace bulksurf {

/// Where the errors of a pass come from: for each cell of the bulk, a rough share of the numbers'
/// scales, over all fields and times.
///
/// Flows, means and values from afar are off by the error of the energy, which adds up over the
/// cells and in time. A probe or an extreme is also off by the error of the cells around it, of
/// which the worst counts.
class Indicators {
public:
  /// `points` are those of the probes and the profile, and `stored` what to_json() gave, or null.
  Indicators(Dae &dae, const std::vector<Position> &points, const Json &stored);

  /// The errors count against these. An energy is ∫ κ |∇u|².
  struct Scale {
    double range = 0, energy = 0;
    NLOHMANN_DEFINE_TYPE_INTRUSIVE(Scale, range, energy)
  };

  /// Looks at a solution, and returns each field's energy.
  Amounts observe(const Vector &u, double t, double time_left, const std::vector<Scale> &scales);
  /// Lets that solution stand for this share of the run.
  void add_to_run(double share_of_run, bool is_compared);

  /// For the owned cells, of that solution and of the run. Collective, like the next.
  std::vector<double> latest() const { return shares_of(now); }
  std::vector<double> shares() const { return shares_of(of_run); }

  /// Of the owned cells in that solution, which has this derivative in time.
  std::vector<Position> velocities(const Vector &u, const Vector &rate,
                                   const std::vector<Scale> &scales);

  /// See LeadingEdges.
  double growth_of_traces() const { return edges.growth(); }

  /// The flow that an even rise of a field by 1 would drive across the body, roughly.
  double conductance(std::size_t field) const { return fields[field].conductance; }

  /// Collective, and whole on rank 0 alone.
  Json to_json() const;

private:
  /// A field's own domain, or its surface.
  struct Part {
    LocalErrors errors;
    Selection way;
    std::vector<float> nearness{}; ///< To the nearest point, from 0 to 1.
  };

  struct Sums {
    std::vector<Part> parts;
    double conductance = 0;
    double volume = 0; ///< Of its own domain.
  };

  struct ByCell {
    std::vector<float> of_energy, at_points;
  };

  std::vector<double> shares_of(const ByCell &errors) const;
  double observe_field(std::size_t k, const Vector &u, const Scale &scale);
  void observe_edge(std::size_t k, const Vector &u, double t, double time_left);
  void observe_points(std::size_t k, const Vector &u, double range);

  const Dae &dae;
  MPI_Comm comm;
  std::vector<Sums> fields;
  LeadingEdges edges;
  ByCell now, of_run;
};

} // namespace bulksurf
