#pragma once

#include <bulksurf/output/json.h>
#include <bulksurf/output/statistics_file.h>
#include <bulksurf/schemes/state.h>

namespace bulksurf {

/// What each account has put in since the start, set against the change of its field's total.
class Balance {
public:
  /// `stored` is what a checkpoint has of them, or null. Without it they open at this state,
  /// which at step 0 has had the `sudden_gains` of the initial state.
  Balance(Dae &dae, State &state, const Amounts &sudden_gains, const Json &stored);
  /// The same one on another mesh.
  Balance(Dae &dae, const Balance &before)
      : dae(dae), parts(before.parts), opening_totals(before.opening_totals) {}

  /// For each field, the change of its total less all its gains.
  Amounts imbalances(const State &state, const Amounts &totals) const;

  /// For statistics.csv. The row of step 0 shows the balance before any gain.
  Columns columns(const State &state, const Amounts &totals) const;
  Json to_json(const State &state) const;

private:
  Amounts totals_of(const Vector &u) const;
  void make_up_past_gains(State &state) const;

  Dae &dae;
  std::vector<std::string> parts;
  Amounts opening_totals;
};

} // namespace bulksurf
