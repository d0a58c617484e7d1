#pragma once

#include <bulksurf/schemes/scheme.h>
#include <bulksurf/schemes/sdirk.h>
#include <bulksurf/schemes/swing_detector.h>

namespace bulksurf {

/// A step of the grid, in the parts that the data divide it into.
struct DividedStep {
  std::vector<Span> parts;
  bool follows_jump = false; ///< Whether the data jump where it begins.

  Span whole() const {
    return {parts.front().from, parts.back().to, parts.front().first_seen, parts.back().last_seen};
  }
};

/// Advances a state with a scheme, by steps of one length. A one-step method stands in while the
/// state has too few levels, and across the jumps of the data.
class Stepper {
public:
  Stepper(const SchemeEntry &entry, const SchemeSetup &setup);

  const SchemeEntry &entry() const { return line; }
  const Scheme &scheme() const { return *formula; }

  /// Forgets the earlier levels. A scheme that starts from a rate takes this one.
  void start(State &state, const Vector &rate) const;

  /// A step is computed, then judged if wanted, and only then made part of the state.
  void attempt(const State &state, const DividedStep &step);
  Stability judge_attempt(const State &state, double limit);
  void accept(State &state);

  /// Of the last attempt.
  const Vector &attempted() const { return next; }
  bool used_the_scheme() const { return way == Way::scheme; }

  /// The time derivative at the level that it has accepted last.
  Vector rate(const State &state) const;

private:
  enum class Way { scheme, start, across_jumps };

  void integrate_gains(const State &state, bool follows_jump);

  const SchemeEntry &line;
  Dae &dae;
  double tau;
  std::unique_ptr<Scheme> formula;
  std::optional<Sdirk> starter;
  bool keeps_starter = false;          ///< Data that have jumped once are likely to do so again.
  std::optional<SwingDetector> swings; ///< For a splitting.

  // The step that has been attempted.
  Span span;
  Way way = Way::scheme;
  Vector next, next_rate;
  Amounts next_gains, next_flows;
};

/// What to change in a set-up whose stability check fails: a step that passes it, or the scheme.
std::string find_remedy(const SchemeEntry &entry, const SchemeSetup &setup);

} // namespace bulksurf
