#pragma once

#include <bulksurf/parameters/parameters.h>
#include <bulksurf/resolution/data_warnings.h>
#include <bulksurf/setup/places.h>

namespace bulksurf {

/// Where a mesh misses the user's data: for each formula and cell, the difference between its true
/// integral and what the nodes or the Gauss points make of it. No solution can tell of a spot or a
/// layer that its own mesh has not seen.
class DataDefects {
public:
  DataDefects(const Parameters &parameters, const TimeParameters &time,
              const std::shared_ptr<const Domain> &bulk);

  /// For each owned cell of the bulk, whether it holds a feature that is narrower than itself.
  std::vector<bool> find_narrow_features(bool with_moving);

  struct Shares {
    std::vector<double> of_cells; ///< Of each datum's whole amount, added up over the data.
    double unseen = 0; ///< The largest such share of a datum that lies wholly between the points.
    std::string origin_of_unseen;
    double of_capacity = 0, largest = 0; ///< Over all cells, of a capacity and of any other datum.
  };

  /// Of the data that enter by their values at points, and of those with a warning. The others are
  /// integrated, and so show in the solution.
  /// The indices of those whose share is below `negligible` join the `resolved` ones, which are
  /// passed over.
  Shares measure(const DataWarnings &warnings, double negligible, double weight_of_capacity,
                 std::set<std::size_t> &resolved);

private:
  /// The last three go by Gauss points. A resistance is the inverse of a diffusivity.
  enum class Kind { integrated, nodal, capacity, coefficient, resistance };

  struct Datum {
    Formula formula;
    std::shared_ptr<const Domain> domain;
    Kind kind;
  };

  struct Defect {
    std::vector<double> of_cells; ///< Of the bulk.
    double whole = 0, unseen = 0;
    double magnitude = 0, variation = 0; ///< The integrals of its size, and of that less its mean.
  };

  using LazyDomain = std::function<std::shared_ptr<const Domain>()>;
  void add(const Formula &formula, const LazyDomain &domain, Kind kind);
  void add_rate(const Formula &rate, const LazyDomain &domain);
  void add_equation(const EquationParameters &equation, const LazyDomain &domain);
  Defect defect_of(const Datum &datum) const;
  Defect defect_at(const Datum &datum, double t) const;

  Places places;
  Interval period;
  Scope typical;
  Kind of_sources = Kind::integrated; ///< For those that are being added.
  std::vector<Datum> data;
};

} // namespace bulksurf
