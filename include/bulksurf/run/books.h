#pragma once

#include <bulksurf/output/json.h>
#include <bulksurf/output/statistics_file.h>
#include <bulksurf/schemes/state.h>

namespace bulksurf {

/// What each account has put in since the start, set against the change of the total mass.
class Books {
public:
  /// `stored` is what a checkpoint has of them, or null. Without it they open at this state.
  Books(Dae &dae, State &state, const Json &stored);

  /// The change of the total mass less all gains.
  double imbalance(const State &state, double total_mass) const;

  /// For statistics.csv.
  Columns columns(const State &state, double total_mass) const;

  Json to_json(const State &state) const;

private:
  void make_up_past_gains(State &state) const;

  const Dae &dae;
  Vector mass_weights;
  std::vector<std::string> parts;
  double opening_mass = 0;
};

} // namespace bulksurf
