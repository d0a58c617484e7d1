#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/base/text.h>
#include <bulksurf/commands/check.h>
#include <bulksurf/commands/equations.h>
#include <bulksurf/dae/surface_spectrum.h>
#include <bulksurf/run/report.h>
#include <bulksurf/run/simulation.h>
#include <bulksurf/run/sizing.h>
#include <bulksurf/stepping/time_grid.h>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace bulksurf {
namespace {

/// The largest mesh that is built for a check.
constexpr double most_cells = 100000;
constexpr double most_dofs = 150000;

bool is_small(const MeshSize &size) {
  return size.cells <= most_cells && size.dofs <= most_dofs;
}

void report_size(const Job &job, const Case &run, const MeshSize &size) {
  const auto memory = [&](unsigned int ranks) {
    return fmt::format("{:.0f} MB on {} rank{}",
                       estimate_memory_mb(job.parameters, run, size, ranks), ranks,
                       ranks == 1 ? "" : "s");
  };
  job.log.item("Size",
               fmt::format("{}, degree {}: about {:.0f} cells and {:.0f} DoFs",
                           describe_mesh(run.mesh), run.mesh.degree, size.cells, size.dofs));
  job.log.item("Memory", "about " + memory(n_ranks(job.comm)));
  job.log.item("Ranks", fmt::format("{0} suggested, which takes about {1}",
                                    suggest_ranks(job.parameters, run, size),
                                    memory(suggest_ranks(job.parameters, run, size))));
}

void report_accuracy(const Job &job, const Case &run, const Outline &mesh) {
  const AccuracyParameters &accuracy = job.parameters.accuracy;
  if (accuracy.mode == AccuracyParameters::Mode::off)
    return;
  const Case second = second_pass(job.parameters, run);
  const MeshSize size = is_meshed_by_gmsh(run.mesh)
                            ? predict_simplex_size(second.mesh)
                            : predict_size(mesh, second.mesh.refinements, second.mesh.degree);
  job.log.item("Accuracy",
               fmt::format("{}, which takes at least {:.0f} DoFs and {:.0f} MB",
                           accuracy.refines() ? fmt::format("{:g}", accuracy.target) : "report",
                           size.dofs,
                           estimate_memory_mb(job.parameters, second, size, n_ranks(job.comm))));
  if (!mesh.facets.empty())
    job.log.item("Notice", mesh.facets);
}

std::string describe_extent(const Outline::Extent &extent, const Outline &mesh) {
  std::vector<std::string> ranges;
  for (unsigned int d = 0; d < mesh.dim; ++d) {
    const double rounding = 1e-9 * (mesh.extent.high[d] - mesh.extent.low[d]);
    const auto shown = [&](double x) { return std::abs(x) < rounding ? 0 : x; };
    ranges.push_back(extent.high[d] - extent.low[d] < rounding
                         ? fmt::format("{} = {:g}", "xyz"[d], shown(extent.low[d]))
                         : fmt::format("{} from {:g} to {:g}", "xyz"[d], shown(extent.low[d]),
                                       shown(extent.high[d])));
  }
  return join(ranges);
}

/// Shows a wrong unit of length, and a name that is on the wrong faces.
void report_extents(Log &log, const Outline &mesh) {
  constexpr std::size_t most_groups = 30;
  log.item("Extent", "of the mesh: " + describe_extent(mesh.extent, mesh));
  for (std::size_t g = 0; g < std::min(mesh.boundary_groups.size(), most_groups); ++g) {
    const Group &group = mesh.boundary_groups[g];
    Outline::Extent extent;
    for (const auto *patches : {&group.patches, &group.inner_patches})
      for (const unsigned int id : *patches)
        if (const auto patch = mesh.patches.find(id); patch != mesh.patches.end()) {
          extent.include(patch->second.extent.low);
          extent.include(patch->second.extent.high);
        }
    if (extent.low[0] <= extent.high[0])
      log.item("", "of " + list_groups({group}) + ": " + describe_extent(extent, mesh));
  }
}

/// The weak CFL condition 7 c_inv c_M τ < 3h belongs to the paper's proof for this scheme alone.
bool has_convergence_proof(const Case &run) {
  return run.time.scheme == "lie";
}

std::string describe_proof(const PaperConstants &constants, double tau, double h) {
  const double longest = 3 * h / (7 * constants.c_inv * constants.c_M);
  return fmt::format("the paper's proof of order 1 assumes steps below {:.3g}{}", longest,
                     tau < longest ? ", such as this one"
                                   : "; a longer one need only pass the stability check");
}

/// Checks the runs that share one mesh. If it is large, a coarser one of the same family stands in.
/// Returns the size of the mesh itself.
MeshSize check_mesh(const Job &job, const std::vector<Case> &runs, MeshCache &cache) {
  const Case &first = runs.front();
  MeshParameters mesh = first.mesh;
  if (is_meshed_by_gmsh(mesh)) {
    require_possible(job.parameters, first, predict_simplex_size(mesh));
    for (MeshParameters unrefined = mesh;
         unrefined.refinements = 0, !is_small(predict_simplex_size(unrefined));)
      mesh.cell_size = unrefined.cell_size *= 2;
  }
  CoarseMesh coarse = load_coarse_mesh(mesh, job.comm, &cache);
  const MeshSize size = mesh.cell_size == first.mesh.cell_size
                            ? predict_size(coarse.outline, mesh.refinements, mesh.degree)
                            : predict_simplex_size(first.mesh);
  require_possible(job.parameters, first, size);
  report_size(job, first, size);
  report_accuracy(job, first, coarse.outline);
  job.log.item("Boundary", list_groups(coarse.outline.boundary_groups));
  job.log.item("Materials", list_groups(coarse.outline.material_groups));
  if (mesh.shape == Shape::file && first.mesh_index + first.degree_index == 0)
    report_extents(job.log, coarse.outline);
  for (const std::string &warning : std::exchange(coarse.outline.warnings, {})) // once for all runs
    job.log.item("Warning", warning);

  ProblemParameters problem = job.parameters.problem;
  const Layout layout = resolve_names(problem, coarse.outline);
  if (first.mesh_index + first.degree_index == 0)
    report_equations(job.log, problem, layout, coarse.outline);

  while (mesh.refinements > 0 &&
         !is_small(predict_size(coarse.outline, mesh.refinements, mesh.degree)))
    --mesh.refinements;
  if (predict_size(coarse.outline, mesh.refinements, mesh.degree).cells > 10 * most_cells) {
    job.log.item("Notice", "the mesh is too large to build here, so its stability is not checked");
    return size;
  }
  const double coarsening =
      std::exp2(first.mesh.refinements - mesh.refinements) * mesh.cell_size / first.mesh.cell_size;
  const auto discretization =
      std::make_shared<Discretization>(job.parameters, mesh, std::move(coarse), job.comm);
  Probes::single(job.parameters, job.log, *discretization);
  Probes::profile(job.parameters, job.log, *discretization);
  const double h = discretization->facts().h / coarsening;
  std::optional<PaperConstants> constants;
  if (std::any_of(runs.begin(), runs.end(), has_convergence_proof) &&
      surface_has_capacity(discretization->dae())) {
    SplitDae halves(discretization->dae());
    constants = measure_paper_constants(halves, discretization->facts().h,
                                        discretization->facts().surface_h);
    job.log.item("Constants",
                 fmt::format("c_M = {:.4g}, c_inv = {:.4g}, h = {:.4g}{}", constants->c_M,
                             constants->c_inv, h,
                             coarsening == 1 ? "" : "; measured on the " + describe_mesh(mesh)));
  }

  for (const Case &run : runs) {
    std::string steps = run.time.is_steady() ? "without steps" : "automatic steps";
    std::string proof;
    if (run.time.has_fixed_steps()) {
      const TimeGrid grid = make_time_grid(run.time, h);
      steps = fmt::format("{} steps of {:.6g}", grid.last_step, grid.tau);
      if (constants && has_convergence_proof(run))
        proof = describe_proof(*constants, grid.tau, h);
    }
    job.log.item("Scheme", run.time.scheme + ", " + steps);
    if (!proof.empty())
      job.log.item("Theory", proof);
    if (coarsening != 1) {
      job.log.item("Stability", "is checked on the fine mesh, when the run starts");
      continue;
    }
    try {
      const Simulation simulation(job, discretization, run, {}, 0, nullptr, {});
      job.log.item("Stability", simulation.integrator().stability().finding);
    } catch (const Refusal &error) {
      if (!job.parameters.study.is_study)
        throw;
      job.log.item("Refused", error.what());
    }
  }
  return size;
}

/// By the places of a run's degree and mesh in the study's lists.
using MeshKey = std::pair<std::size_t, std::size_t>;

MeshKey mesh_of(const Case &run) {
  return {run.degree_index, run.mesh_index};
}

void preview_study(const Job &job, const std::map<MeshKey, MeshSize> &sizes) {
  std::vector<std::vector<std::string>> table{
      {"run", "scheme", "degree", "mesh", "cells", "bulk_dofs", "ranks", "MB", "MB a rank"}};
  for (const Case &run : job.parameters.study.cases) {
    const MeshSize &size = sizes.at(mesh_of(run));
    const unsigned int ranks = suggest_ranks(job.parameters, run, size);
    const double mb = estimate_memory_mb(job.parameters, run, size, ranks);
    const auto rounded = [](double number) { return fmt::format("{:.0f}", number); };
    table.push_back({std::to_string(table.size()), run.time.scheme, std::to_string(run.mesh.degree),
                     describe_mesh(run.mesh), rounded(size.cells), rounded(size.dofs),
                     std::to_string(ranks), rounded(mb), rounded(mb / ranks)});
  }
  job.log.item("Study", "each run's size, the suggested ranks, and its memory on those");
  job.log.line("\n" + markdown_table(table));
}

} // namespace

void run_check(const Job &job) {
  std::map<MeshKey, std::vector<Case>> by_mesh;
  for (const Case &run : job.parameters.study.cases)
    by_mesh[mesh_of(run)].push_back(run);
  MeshCache cache;
  std::map<MeshKey, MeshSize> sizes;
  for (const auto &[key, runs] : by_mesh) {
    cache.keep_only({runs.front().mesh.file});
    sizes[key] = check_mesh(job, runs, cache);
  }
  if (job.parameters.study.is_study)
    preview_study(job, sizes);
  job.log.item("Checked", "the input is valid");
}

} // namespace bulksurf
