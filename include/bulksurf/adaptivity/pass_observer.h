#pragma once

#include <bulksurf/adaptivity/mesh_follower.h>
#include <bulksurf/adaptivity/results.h>
#include <bulksurf/diagnostics/probes.h>
#include <bulksurf/schemes/state.h>

namespace bulksurf {

/// Gathers what a pass is judged by: its numbers, and where their errors come from.
class PassObserver {
public:
  /// `known` are the scales() of the pass before, if there was one, and `stored` is what to_json()
  /// gave, or null. The other arguments must outlive it.
  PassObserver(Discretization &discretization, const TimeParameters &time, const Probes &probes,
               const Probes &line, std::vector<Indicators::Scale> known, const Following &following,
               const Json &stored);

  /// After each step, with the state that the output shows and the values as they were computed.
  void observe(const State &shown, const Vector &computed, const std::vector<Statistics> &values);

  Results results() const;
  std::vector<Indicators::Scale> scales() const;
  const Indicators &indicators() const { return cells; }

  Course &course() { return meshes; }
  const Course &course() const { return meshes; }

  /// Null if the pass keeps one mesh.
  const MeshFollower *follower() const { return mesh_follower ? &*mesh_follower : nullptr; }
  /// For that one, in place of observe() at the start.
  void observe_start(Vector u);
  /// Where the cells that it wants will be needed within this time. Collective.
  SizeTest margin(const State &state, double time_ahead);

  /// The most that the removal of dips has changed a field by, in the mean and against its range.
  double bounded_share() const;

  /// Collective, and whole on rank 0 alone.
  Json to_json() const;
  /// The same for the next mesh of the run, on all ranks.
  Json to_json_without_cells() const;

private:
  enum class Kind { level, total, flow, gain, quantity };

  /// Over the run so far.
  struct Reach {
    double low = 0, high = 0;
    double travel = 0; ///< From the first guess of a steady run.
    double energy = 0, flow = 0, gain = 0, bounded = 0;
    NLOHMANN_DEFINE_TYPE_INTRUSIVE(Reach, low, high, travel, energy, flow, gain, bounded)
  };

  struct Series {
    Kind kind = Kind::level;
    std::size_t field = 0;
    Number number;
    NLOHMANN_DEFINE_TYPE_INTRUSIVE(Series, kind, field, number)
  };

  Number &add(const std::string &name, Kind kind, std::size_t field, std::vector<double> values);
  void read_field(std::size_t k, const State &state, const Statistics &values);
  void read_accounts(std::size_t k, const State &state);
  void read_quantities(const State &state);
  void look_at_cells(const State &state, double before, bool is_due);
  std::vector<Indicators::Scale> largest_scales() const;
  void add_to_course(const std::vector<double> &shares, double share_of_run, bool is_due);
  double noise_of(std::size_t field) const;
  bool is_uniform(std::size_t field) const;
  double range_of(std::size_t field) const;

  Discretization &discretization;
  Dae &dae;
  const TimeParameters &time;
  const Probes &probes;
  const Probes &line;
  std::vector<Indicators::Scale> known;
  Indicators cells;

  std::optional<MeshFollower> mesh_follower;
  Course meshes;
  std::vector<Reach> reaches;
  std::vector<double> times;
  std::map<std::string, Series> series;
  double last_time, unseen_share = 0;
};

} // namespace bulksurf
