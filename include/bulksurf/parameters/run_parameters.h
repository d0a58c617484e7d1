// The subsections Time, Solver, Output and Checkpoint.
#pragma once

#include <bulksurf/parameters/parameter_reader.h>

#include <cmath>

namespace bulksurf {

constexpr const char *automatic_scheme = "auto";
constexpr const char *steady_scheme = "steady";
constexpr const char *default_output_directory = "output";
/// The value of Time/Step, and the variable that then stands for it.
constexpr const char *automatic_step = "auto";

struct TimeParameters {
  std::string scheme;
  double start = 0;
  double end = 1;
  Formula step; ///< May use h.
  bool has_default_step = false;
  Rules rules = Rules::current;
  double tolerance = 1e-4;
  double largest_step = HUGE_VAL;
  bool stabilize = true;
  bool refuse_unstable = true;

  double duration() const { return end - start; }
  bool is_steady() const { return scheme == steady_scheme; }
  bool has_automatic_steps() const {
    return !is_steady() && step.expression.depends_on(automatic_step);
  }
  bool has_fixed_steps() const { return !is_steady() && !has_automatic_steps(); }
};

enum class Preconditioning { automatic, multigrid, amg, jacobi };
enum class OperatorStorage { automatic, assembled, matrix_free };
enum class SourceRule { automatic, nodal, integrated };

struct SolverParameters {
  double tolerance = 1e-8;
  unsigned int max_iterations = 5000;
  Preconditioning preconditioning = Preconditioning::automatic;
  OperatorStorage storage = OperatorStorage::automatic;
  std::string storage_origin;
  SourceRule sources = SourceRule::automatic;
  /// For the data of a species that stays put. Integrals would leave it with ripples on every mesh,
  /// so passes do without them.
  SourceRule sources_of_immobile = SourceRule::automatic;
  bool lumped = false;
  std::string mass_origin;
};

struct OutputParameters {
  Path directory;
  double interval = 0;
  unsigned int max_files = 1;
  std::vector<std::vector<double>> probes;
  std::string probes_origin;
  std::vector<std::vector<double>> profile; ///< Its points, in their order along the line.
  std::string profile_origin;
};

struct CheckpointParameters {
  unsigned int every_steps = 0;
  double every_seconds = 0;
  double wall_time_limit = 0;

  bool any() const { return every_steps > 0 || every_seconds > 0 || wall_time_limit > 0; }
};

/// The number of equal steps, none longer than `step` on a mesh of size `h`, that fill `duration`.
unsigned int count_steps(const Formula &step, double h, double duration);

/// Time/Step for this scheme, if the user sets none.
Expression default_step(const std::string &scheme);

/// What Time/Tolerance may be.
Range time_tolerances();

TimeParameters read_time_parameters(ParameterReader &reader,
                                    const std::vector<std::string> &schemes);
SolverParameters read_solver_parameters(ParameterReader &reader);
OutputParameters read_output_parameters(ParameterReader &reader, double duration);
CheckpointParameters read_checkpoint_parameters(ParameterReader &reader);

} // namespace bulksurf
