#pragma once

#include <bulksurf/output/warnings.h>
#include <bulksurf/setup/discretization.h>

#include <list>

namespace bulksurf {

/// Ends a run that reads a table beyond its rows, unless that is to hold its ends. Only the
/// solution counts, not what the solvers try, and only the branches of a formula that are taken.
class TableCheck {
public:
  TableCheck(const std::vector<PlacedFormula> &formulas, Dae &dae, Warnings &warnings);

  bool is_idle() const { return lookups.empty(); }
  /// What u is off by may be as large as `errors`.
  void observe(double t, const Vector &u, const Vector &errors);

private:
  /// One end of a table, as one formula reads it.
  struct Lookup {
    const Table &table;
    std::string origin;
    double side;         ///< -1 for the first row, and 1 for the last.
    double slack;        ///< How far beyond it does not count.
    NodalFunction reach; ///< The argument times the side.
    std::vector<Selection *> arguments;
  };

  void add(const PlacedFormula &placed, const Expression &call, const Expression &is_taken,
           Dae &dae);

  std::list<Lookup> lookups;
  Warnings &warnings;
};

} // namespace bulksurf
