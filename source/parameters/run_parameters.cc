#include <bulksurf/base/errors.h>
#include <bulksurf/base/limits.h>
#include <bulksurf/base/text.h>
#include <bulksurf/parameters/profile_line.h>
#include <bulksurf/parameters/run_parameters.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {
constexpr const char *step_of_splittings = "0.01";
}

Expression default_step(const std::string &scheme) {
  return scheme == automatic_scheme || scheme == steady_scheme || scheme.rfind("monolithic", 0) == 0
             ? Expression::variable(automatic_step)
             : std::stod(step_of_splittings);
}

unsigned int count_steps(const Formula &step, double h, double duration) {
  const double length = step.expression.substitute({{"h", h}}).number();
  if (!(length > 0) || !std::isfinite(length))
    throw InputError(fmt::format("{}: must be positive and finite, not {}", step.origin, length));
  // A step that divides the duration but for rounding is not shrunk.
  const double steps = std::ceil(duration / length * (1 - 1e-9));
  if (steps > limits::steps)
    throw InputError(fmt::format("{}: this makes {:.3g} steps; the limit is {}", step.origin, steps,
                                 limits::steps));
  return std::max(1U, static_cast<unsigned int>(steps));
}

Range time_tolerances() {
  return {1e-10, 0.1, false, "from 1e-10 to 0.1"};
}

TimeParameters read_time_parameters(ParameterReader &reader,
                                    const std::vector<std::string> &schemes) {
  reader.enter("Time");
  TimeParameters time;
  time.scheme = reader.choice({"Scheme", automatic_scheme,
                               "One of " + join(schemes) +
                                   ". auto takes the monolithic orders 1 to 5, and with a fixed "
                                   "step monolithic-bdf1. steady "
                                   "finds the state that the data at End would lead to."},
                              schemes);
  time.rules = reader.rules();
  time.start = reader.number({"Start", "0", "The time of the initial values."}, Range::any());
  time.end = reader.number({"End", "1", "The run goes from Start to this time."},
                           time.start == 0 ? Range::positive() : Range::any());
  if (!(time.duration() >=
        std::max(1e-12 * std::abs(time.start), std::numeric_limits<double>::min())) ||
      !std::isfinite(time.duration())) {
    reader.reject("End", fmt::format("{} must lie after Time/Start = {}, by more than rounding",
                                     time.end, time.start));
    time.start = 0;
    time.end = 1;
  }
  time.step = *reader.formula(
      {"Step", default_step(time.scheme).is_number() ? step_of_splittings : automatic_step,
       "auto, for steps and orders that follow the error, or a length, which may "
       "use h, the longest edge, and is shrunk to divide the run. The default of a "
       "splitting or comparison scheme is 0.01.",
       step_of_splittings},
      {"h"}, automatic_step);
  time.has_default_step = !reader.is_set("Step") && time.rules == Rules::current;
  if (time.has_default_step) // a constant may be named auto
    time.step.expression = default_step(time.scheme);
  time.tolerance = reader.number(
      {"Tolerance", "1e-4",
       "With Step = auto: the error allowed in a step, relative to how much the solution varies."},
      time_tolerances());
  const double largest = reader.number(
      {"Largest step", "", "With Step = auto: a limit on the steps."}, Range::positive());
  if (largest > 0 && time.duration() / largest > limits::steps)
    reader.reject("Largest step", fmt::format("this makes {:.3g} steps; the limit is {}",
                                              time.duration() / largest, limits::steps));
  else if (largest > 0)
    time.largest_step = largest;
  time.stabilize =
      reader.choice({"Stabilization", "auto",
                     "auto adds what a splitting scheme needs to be stable; off adds nothing."},
                    {"auto", "off"}) == "auto";
  time.refuse_unstable = reader.choice({"Stability check", "refuse",
                                        "refuse a set-up that could blow up, or only warn."},
                                       {"refuse", "warn"}) == "refuse";
  return time;
}

SolverParameters read_solver_parameters(ParameterReader &reader) {
  reader.enter("Solver");
  SolverParameters solver;
  solver.tolerance = reader.number(
      {"Tolerance", "1e-8",
       "The error that a solve may leave, as a share of the change in its step. With Step = auto, "
       "the solvers go only as far as the time error calls for, which this scales."},
      {1e-16, 0.1, false, "from 1e-16 to 0.1"});
  solver.max_iterations =
      reader.count({"Maximum iterations", "5000", "For one linear solve."}, 1, 1000000);
  const std::string preconditioner = reader.choice(
      {"Preconditioner", "auto",
       "multigrid, a cycle over the degree and the mesh; amg, the algebraic multigrid of Trilinos; "
       "jacobi; or auto: Jacobi where the step is small enough for it to win, and else multigrid."},
      {"auto", "multigrid", "amg", "jacobi"});
  solver.preconditioning =
      std::map<std::string, Preconditioning>{{"auto", Preconditioning::automatic},
                                             {"multigrid", Preconditioning::multigrid},
                                             {"amg", Preconditioning::amg},
                                             {"jacobi", Preconditioning::jacobi}}
          .at(preconditioner);
  const std::string storage =
      reader.choice({"Operator", "auto",
                     "assembled, in Trilinos's matrices alone; matrix-free; or auto: matrix-free "
                     "for hexahedra from degree 2 and quadrilaterals from degree 3, and else "
                     "assembled, in packed triangles for a single field."},
                    {"auto", "assembled", "matrix-free"});
  if (storage != "auto")
    solver.storage =
        storage == "assembled" ? OperatorStorage::assembled : OperatorStorage::matrix_free;
  solver.storage_origin = reader.origin("Operator");
  const std::string sources =
      reader.choice({"Sources", "auto",
                     "How sources, fluxes and initial values enter: nodal, integrated, or auto: "
                     "nodal where that puts in the right amount.",
                     reader.rules() == Rules::release_1_0 ? "nodal" : ""},
                    {"auto", "nodal", "integrated"});
  if (sources != "auto")
    solver.sources = sources == "nodal" ? SourceRule::nodal : SourceRule::integrated;
  solver.lumped = reader.choice({"Mass", "consistent",
                                 "consistent, or lumped, which keeps degree 1 within the range of "
                                 "its data on meshes without obtuse angles."},
                                {"consistent", "lumped"}) == "lumped";
  solver.mass_origin = reader.origin("Mass");
  return solver;
}

OutputParameters read_output_parameters(ParameterReader &reader, double duration) {
  reader.enter("Output");
  OutputParameters output;
  output.directory = resolve_path("", reader.text({"Directory", default_output_directory,
                                                   "Relative to the working directory."}));
  output.interval = reader.number(
      {"Interval", "",
       "Simulated time between VTU files. By default a twentieth of the run; 0 writes none."},
      Range::non_negative());
  if (!reader.is_set("Output", "Interval"))
    output.interval = duration / 20;
  output.max_files =
      reader.count({"Files per frame", "16",
                    "The ranks are grouped to write at most this many VTU files for one time."},
                   1, 1000000);
  output.probes = reader.points(
      {"Probes", "", "Points whose values go into statistics.csv, as in 0, 0; 0.5, 0."});
  output.probes_origin = reader.origin("Probes");
  if (output.probes.size() > limits::probes)
    reader.reject("Probes", fmt::format("the limit is {} points", limits::probes));
  output.profile = read_profile(reader);
  output.profile_origin = reader.origin("Profile");
  return output;
}

CheckpointParameters read_checkpoint_parameters(ParameterReader &reader) {
  reader.enter("Checkpoint");
  CheckpointParameters checkpoint;
  checkpoint.every_steps = reader.count(
      {"Every steps", "0", "Steps between checkpoints; 0 for none."}, 0, limits::steps);
  checkpoint.every_seconds = reader.number(
      {"Every seconds", "0", "Wall time between checkpoints; 0 for none."}, Range::non_negative());
  checkpoint.wall_time_limit = reader.number(
      {"Wall time limit", "0", "Seconds by which the run stops at a checkpoint; 0 for no limit."},
      Range::non_negative());
  return checkpoint;
}

} // namespace bulksurf
