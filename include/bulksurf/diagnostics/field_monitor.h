#pragma once

#include <bulksurf/dae/growth_rate.h>
#include <bulksurf/diagnostics/domain_check.h>
#include <bulksurf/diagnostics/maximum_principle.h>
#include <bulksurf/diagnostics/sign_check.h>
#include <bulksurf/output/log.h>
#include <bulksurf/output/warnings.h>
#include <bulksurf/setup/discretization.h>
#include <bulksurf/stepping/integrator.h>

namespace bulksurf {

/// The Monitor's part for one field. Its functions are like that one's.
class FieldMonitor {
public:
  FieldMonitor(const Parameters &parameters, Log &log, Discretization &discretization,
               std::size_t index, const TimeParameters &time, Timetable &timetable,
               const State &state, const Json &stored, Warnings &warnings);

  void observe(const State &state, const Integrator &integrator, const Statistics &values,
               double imbalance);

  /// The values that the true solution may have had so far. Others are ripples.
  Interval true_range() const;

  struct Finding {
    std::string sentence;
    bool is_fault;
  };
  std::vector<Finding> findings(const SchemeEntry &scheme) const;

  Json to_json() const;

private:
  /// The largest values so far.
  struct Extremes {
    double moved = 0;     ///< ∫ρ |u - u₀| + ∫μ |p - p₀|.
    double rounding = 0;  ///< What the imbalance may be by rounding and solver noise.
    double imbalance = 0; ///< In size.
    double withheld = 0;  ///< The mass that a stabilisation's added capacity holds.
    double excess = 0;    ///< How far u is outside the allowed range,
    double excess_value = 0, excess_time = 0; ///< and where and when.
    double outside = 0;       ///< How far u is at least outside the domain of a root,
    double outside_time = 0;  ///< when,
    std::string outside_of{}; ///< and in which source.
    NLOHMANN_DEFINE_TYPE_INTRUSIVE_WITH_DEFAULT(Extremes, moved, rounding, imbalance, withheld,
                                                excess, excess_value, excess_time, outside,
                                                outside_time, outside_of)
  };

  void check_growth(const State &state);
  void check_domains(double t, const Vector &u, double width);
  bool is_just_after_jump(double t);
  /// `stated` is the range of the Dirichlet values.
  void notice_ripples(const Interval &reached, Interval stated) const;
  void check_range(double t, const Interval &reached);
  double withheld_mass(const State &state, const Integrator &integrator) const;
  std::optional<std::string> judge_balance(const SchemeEntry &scheme) const;
  std::optional<std::string> judge_range(const SchemeEntry &scheme) const;
  std::optional<std::string> judge_sign(const SchemeEntry &scheme) const;
  std::optional<std::string> judge_domains() const;
  double tolerable_excess() const;
  double tolerable_mean() const;
  std::string shorter_steps() const;
  std::string range_remedy(const SchemeEntry &scheme) const;

  const Parameters &parameters;
  Log &log;
  Discretization &discretization;
  std::size_t index;
  const Field &field;
  Warnings &warnings;
  const TimeParameters &time;
  Timetable &timetable;

  double last_time;
  const Vector &mass_weights;
  std::vector<Term> net_terms;
  std::vector<DomainCheck> sources;
  std::optional<LocalGrowth> growth; ///< With fixed steps.
  std::optional<MaximumPrinciple> principle;
  std::optional<SignCheck> sign;
  Interval allowed;
  Extremes worst;
};

} // namespace bulksurf
