#pragma once

#include <bulksurf/schemes/stepper.h>
#include <bulksurf/stepping/error_norm.h>
#include <bulksurf/stepping/integrator.h>

namespace bulksurf {

/// Estimates the time error of a run with fixed steps, without a solve. Each step adds its distance
/// from the prediction of the levels before it. The sum lives in the state, and decays or grows as
/// if it were one mode of the equations. Only a scheme with a hidden error costs solves: it is held
/// against a monolithic run beside it.
class ErrorEstimate {
public:
  /// `stored` is what to_json() gave, or anything else to begin at this state.
  ErrorEstimate(const RunSetup &setup, State &state, const Json &stored);

  /// Between the attempt of a step and its acceptance.
  void observe(State &state, const Stepper &stepper, const DividedStep &step);

  /// A warning, if the error has been large beside the variation of the whole run.
  std::vector<std::string> conclusions() const;
  /// The same of an error that has died out before the first frame, or in a twentieth of the run.
  std::vector<std::string> notices() const;

  Json to_json() const;

private:
  /// The largest error of each field, and its time.
  struct Worst {
    ErrorNorm::Sizes errors, times;
  };

  bool is_large(const Worst &worst, std::size_t field) const;
  std::string describe(const Worst &worst, std::size_t field) const;

  /// Both take the state's error over the step, and return its sizes.
  ErrorNorm::Sizes add_local_error(State &state, const Stepper &stepper, const DividedStep &step);
  ErrorNorm::Sizes compare_with_reference(State &state, const Vector &u, const Span &span);

  /// The step's length times the rate at which each field of the direction decays.
  ErrorNorm::Sizes decay_in(const Span &span, const Vector &u, const Vector &direction);

  /// Returns the sizes of the new error. `heat` is a further error of the contents, or null.
  ErrorNorm::Sizes carry_over(Vector &error, const Vector *heat, const Span &span, const Vector &u,
                              unsigned int order);

  Dae &dae;
  Warnings &warnings;
  ErrorNorm error_norm;
  std::optional<Sdirk> reference;
  unsigned int reversals = 0;     ///< Of the error, in the last steps.
  unsigned int smooth_levels = 1; ///< How many of the newest levels no jump lies between.
  double end_of_start;
  ErrorNorm::Sizes variation;
  Worst early, later; ///< Before `end_of_start`, and from then on.
};

} // namespace bulksurf
