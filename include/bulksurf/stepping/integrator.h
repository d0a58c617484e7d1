#pragma once

#include <bulksurf/output/warnings.h>
#include <bulksurf/resolution/timetable.h>
#include <bulksurf/schemes/scheme.h>

namespace bulksurf {

/// What a steady run of a nonlinear system does about the way from its initial values, which is
/// costly to follow. A test tries whether long steps alone lead to the same state.
enum class Way { follow, test, skip };

/// What a run has learnt for the same one on a finer mesh.
struct Advice {
  Way way = Way::follow;
  bool has_sharp_front = false; ///< One of melting, which a higher degree only makes ripple.
  double growth_of_traces = 0;  ///< The logarithm of what an error ahead of a front may grow by.

  NLOHMANN_DEFINE_TYPE_INTRUSIVE_WITH_DEFAULT(Advice, way, has_sharp_front, growth_of_traces)
};

/// What an integrator works with. All of it must outlive it.
struct RunSetup {
  const TimeParameters &time;
  Dae &dae;
  const InitialState &initial;
  Timetable &timetable;
  double h;              ///< The longest edge, which Time/Step may use.
  double frame_interval; ///< 0 for no frames.
  bool is_derived;       ///< Such a run has its errors to go by, and needs no estimates.
  Log &log;
  Warnings &warnings;
  std::optional<double>
      frozen_time{}; ///< At which automatic steps see all data, on the way to a steady state.
  bool is_compared = false;     ///< With another pass, so that they end on the times for that too.
  bool may_blur_fronts = false; ///< Whether that comparison judges the steps; see FrontNoise.
  Advice advice{};
};

/// What a checkpoint has beside its state.
struct Resumption {
  const SchemeEntry &scheme;
  const Json &stored; ///< What the integrator that wrote it gave, which may be of another kind.
  bool has_other_data;
  bool has_other_mesh = false;

  bool had_automatic_steps() const { return stored.contains("control"); }
};

/// Takes a run from its first state to its last, one row of statistics at a time.
class Integrator {
public:
  virtual ~Integrator() = default;

  virtual bool is_finished(const State &state) const = 0;

  /// If it throws or is given up, the state still has the last step's solution.
  virtual void step(State &state) = 0;

  /// The number of the last step, if that is known beforehand.
  virtual std::optional<unsigned int> last_step() const { return std::nullopt; }

  /// The time to name if the next step fails.
  virtual double time_of_next_step(const State &state) const { return state.time(); }

  /// u' after the last step.
  virtual Vector rate(const State &state) const { return state.rate(); }

  virtual const SchemeEntry &entry() const = 0;

  /// See Scheme.
  virtual Stability stability() const { return {}; }
  virtual const Vector *added_capacity() const { return nullptr; }

  /// For the log: "100 steps of 0.01 to t = 1", and the preconditioners.
  virtual std::string plan() const = 0;
  virtual std::string solvers() const = 0;

  virtual unsigned long long rejected_steps() const { return 0; }

  virtual Advice advice() const { return {}; }

  /// The warnings that are weighed against the whole run so far. Does not communicate.
  virtual std::vector<std::string> conclusions() const { return {}; }

  /// What it needs beside the state to go on as if it had not stopped.
  virtual Json to_json() const { return Json::object(); }
};

/// Of the kind that the parameters ask for. It prepares `state`, which is the first one, or with
/// `resumed` a checkpoint's. An unstable set-up is a Refusal.
std::unique_ptr<Integrator> make_integrator(const RunSetup &setup, State &state,
                                            const Resumption *resumed);

std::unique_ptr<Integrator> make_fixed_steps(const RunSetup &setup, State &state,
                                             const Resumption *resumed);
std::unique_ptr<Integrator> make_automatic_steps(const RunSetup &setup, State &state,
                                                 const Resumption *resumed);
std::unique_ptr<Integrator> make_steady_step(const RunSetup &setup, State &state);

} // namespace bulksurf
