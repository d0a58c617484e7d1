// What a scheme is, and the table of all schemes.
#pragma once

#include <bulksurf/base/span.h>
#include <bulksurf/dae/initial_state.h>
#include <bulksurf/dae/stage.h>
#include <bulksurf/schemes/state.h>

namespace bulksurf {

struct SchemeSetup {
  Dae &dae;
  double tau;
  bool stabilize;

  /// Where the stability check linearises the sources.
  const InitialState &initial;

  /// If not, a stabilisation that would add to the surface's capacity fails the check.
  bool may_add_capacity = true;
};

struct Stability {
  bool holds = true;
  std::string finding = "stable for every step";
};

/// A formula for one time step of a fixed length.
class Scheme {
public:
  virtual ~Scheme() = default;

  /// Computes the solution at the end of the span, which begins at the state.
  virtual void advance(const State &state, const Span &span, Vector &next) = 0;

  virtual Stability stability() const { return {}; }

  /// Whether Λ stays below `limit` with the slopes that the sources have at this solution.
  virtual Stability stability_at(double /*t*/, const Vector & /*u*/, double /*limit*/) {
    return {};
  }

  /// What a stabilisation adds to the capacity of each surface node; null if nothing.
  virtual const Vector *added_capacity() const { return nullptr; }

  /// How many first steps an L-stable method should take in its place, to smooth rough data.
  virtual unsigned int damping_steps() const { return 0; }

  /// Whether it has an error like τ²/h, which its own levels do not show.
  virtual bool has_hidden_error() const { return false; }

  /// The preconditioners in use, for the log.
  virtual std::string solvers() const = 0;
};

std::string describe_solvers(const Stage &bulk, const Stage &surface);

/// A line of the table of schemes.
struct SchemeEntry {
  std::string name;
  unsigned int order;

  /// How many levels of the state a step reads.
  unsigned int levels;

  /// Whether the level before the first is made up from u'(0). If not, a one-step method starts it.
  bool starts_from_rate;

  /// Whether it converges to the problem as τ and h vanish one after the other.
  bool consistent;

  std::function<std::unique_ptr<Scheme>(const SchemeSetup &)> make;

  bool is_monolithic() const { return name.rfind("monolithic", 0) == 0 || name == steady_scheme; }
};

/// The values of Time/Scheme: `auto`, and the names in the table.
std::vector<std::string> scheme_names();
const SchemeEntry &find_scheme(std::string_view name);

/// What a run begins with: the named scheme, or for `auto` its first choice.
const SchemeEntry &first_choice(const TimeParameters &time);

/// The scheme of the same order that is stable for every step.
const SchemeEntry &monolithic_twin(const SchemeEntry &entry);

std::unique_ptr<Scheme> make_split_bdf(const SchemeSetup &setup, unsigned int order);
std::unique_ptr<Scheme> make_naive(const SchemeSetup &setup);
std::unique_ptr<Scheme> make_strang(const SchemeSetup &setup, bool midpoint);
std::unique_ptr<Scheme> make_monolithic_bdf(const SchemeSetup &setup, unsigned int order);
std::unique_ptr<Scheme> make_force(const SchemeSetup &setup, bool strang);
std::unique_ptr<Scheme> make_component(const SchemeSetup &setup, bool strang);

} // namespace bulksurf
