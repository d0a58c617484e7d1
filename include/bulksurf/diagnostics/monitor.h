#pragma once

#include <bulksurf/diagnostics/field_monitor.h>
#include <bulksurf/diagnostics/table_check.h>

#include <list>

namespace bulksurf {

/// Looks at every step for signs that the result is wrong, and turns them into warnings or
/// failures.
class Monitor {
public:
  /// `stored` is what a checkpoint has of it, or null. Without that it begins at this state.
  Monitor(const Parameters &parameters, Log &log, Discretization &discretization,
          const TimeParameters &time, Timetable &timetable, const State &state, const Json &stored,
          Warnings &warnings);

  /// After every step, with the statistics and the imbalance of each field. A coefficient that has
  /// stopped being positive is a SolverError.
  void observe(const State &state, const Integrator &integrator,
               const std::vector<Statistics> &values, const Amounts &imbalances);

  /// The warnings that are weighed against the whole run so far. Does not communicate.
  std::vector<std::string> conclusions(const SchemeEntry &scheme) const {
    return findings(scheme, false);
  }

  /// The same of what neither the mesh nor a choice of the user's accounts for, and so fails the
  /// run.
  std::vector<std::string> faults(const SchemeEntry &scheme) const {
    return findings(scheme, true);
  }

  Json to_json() const;

private:
  std::vector<std::string> findings(const SchemeEntry &scheme, bool are_faults) const;
  void raise_data_warnings();
  void check_tables(const State &state);

  void check_rounding(const State &state);
  void check_coefficients(double t, const Vector &u);
  Vector without_ripples(Vector u) const;

  Dae &dae;
  bool is_steady;
  const DataWarnings *data_warnings; ///< Null if passes see to them.
  Warnings &warnings;
  std::list<FieldMonitor> fields;
  TableCheck tables;
  /// If coefficients change: the last solution at which they were positive, and its time.
  std::optional<Vector> sound;
  double sound_time;
};

} // namespace bulksurf
