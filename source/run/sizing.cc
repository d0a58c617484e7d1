#include <bulksurf/adaptivity/pass_plan.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/base/limits.h>
#include <bulksurf/coarse_mesh/cell_checks.h>
#include <bulksurf/run/sizing.h>
#include <bulksurf/schemes/scheme.h>
#include <bulksurf/setup/places.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {
namespace {

constexpr double mb = 1024 * 1024;

/// The libraries and MPI, before any mesh.
constexpr double empty_rank_mb = 170;

double entries_per_row(const MeshSize &size, unsigned int degree) {
  if (!size.simplex)
    return std::pow(degree + 2, size.dim);
  return size.dim == 2 ? (degree == 1 ? 7 : 11.5) : (degree == 1 ? 15 : 28);
}

/// Of a matrix of some degree. The size is that for the run's degree.
double matrix_entries(const MeshSize &size, unsigned int degree, unsigned int run_degree) {
  return size.dofs * std::pow(1.0 * degree / run_degree, size.dim) * entries_per_row(size, degree);
}

double nodes_per_cell(const MeshSize &size, unsigned int degree) {
  if (!size.simplex)
    return std::pow(degree + 1, size.dim);
  return (size.dim + 1) * (degree == 1 ? 1 : (size.dim + 2) / 2.0);
}

double nodes_in(Home home, const MeshSize &size) {
  return home == Home::bulk ? size.dofs : (home == Home::surface ? size.surface_dofs : 0);
}

/// One vector holds all species.
double count_unknowns(const ProblemParameters &problem, const MeshSize &size) {
  double unknowns = 0;
  for (const SpeciesParameters &species : problem.species)
    unknowns += nodes_in(species.home, size);
  return unknowns;
}

/// The cells with their nodes, and what the frames keep of them. Here and below, the factors are
/// bytes, fitted to measured runs.
double mesh_bytes(const Parameters &parameters, const MeshSize &size, unsigned int degree) {
  const double per_cell = size.simplex || degree == 1 ? 15 : (size.dim == 3 ? 520 : 300);
  const double nodes = size.cells * nodes_per_cell(size, degree);
  return size.cells * per_cell + 4 * nodes +
         (parameters.output.interval > 0 ? 110 * size.dofs + 8 * nodes : 0);
}

/// M° and K°: two matrices or their triangles with the columns, and if matrix-free, those of degree
/// 1 and the weights at the Gauss points.
double forms_bytes(const MeshSize &size, unsigned int degree, bool matrix_free, bool packed) {
  const double of_a_point = matrix_free ? 12 + 4 * size.dim * (size.dim + 1) : 0;
  return size.cells * nodes_per_cell(size, degree) * of_a_point +
         (packed ? 12 : 20) * matrix_entries(size, matrix_free ? 1 : degree, degree);
}

/// The multigrid, the packed copies and the past solutions. Fixed steps of a higher order start
/// with a second matrix.
double solver_bytes(const Parameters &parameters, const Case &run, const MeshSize &size,
                    bool matrix_free) {
  const unsigned int degree = run.mesh.degree;
  if (parameters.problem.species.size() > 1)
    return 30 * matrix_entries(size, 1, degree) + 80 * size.dofs;
  const double n_matrices =
      first_choice(run.time).order > 1 && run.time.has_fixed_steps() ? 1.5 : 1;
  return n_matrices * 8 * matrix_entries(size, matrix_free ? 1 : degree, degree) +
         (size.simplex ? 670 : 260) * size.dofs;
}

/// What a changing diffusivity keeps at the quadrature points.
double conduction_bytes(const EquationParameters &equation, const MeshSize &size,
                        unsigned int degree) {
  const double points = !size.simplex ? std::pow(degree + 1, size.dim)
                        : degree == 1 ? 1
                                      : 7 * (size.dim - 1);
  const auto read = static_cast<double>(fields_in(equation.diffusivity.expression).size());
  return size.cells *
         (100 + points * (140 + 56 * std::max(read, 1.0) + (equation.tensor ? 40 : 0)));
}

/// What is spread over the ranks. A species in some materials is counted as if it lived in all.
double distributed_mb(const Parameters &parameters, const Case &run, const MeshSize &size) {
  const ProblemParameters &problem = parameters.problem;
  const unsigned int degree = run.mesh.degree;
  const bool is_matrix_free = uses_matrix_free(parameters.solver, size.dim, size.simplex, degree);
  const double one_set_of_forms =
      forms_bytes(size, degree, is_matrix_free, packs(parameters.solver, problem.species.size()));

  double bytes =
      mesh_bytes(parameters, size, degree) + solver_bytes(parameters, run, size, is_matrix_free);
  std::set<std::pair<std::vector<std::string>, std::vector<Expression>>> forms;
  const auto add_rate = [&](const Formula &rate, std::size_t receivers, Home home) {
    const auto read = static_cast<double>(fields_in(rate.expression).size());
    if (rate.expression != 0)
      bytes += nodes_in(home, size) * (16 + 16 * read + 8 * read * static_cast<double>(receivers));
  };
  for (const SpeciesParameters &species : problem.species) {
    bytes += nodes_in(species.home, size) * 8 * (44 + first_choice(run.time).levels);
    add_rate(species.own.source, 1, species.home);
    if (species.home == Home::bulk && species.own.source.expression.depends_on("material"))
      bytes += one_set_of_forms / 2 + 3 * 70 * size.dofs; // a mass and a load for each of three
    std::vector<Expression> coefficients{species.own.capacity.expression,
                                         species.own.diffusivity.expression,
                                         species.own.decay.expression};
    if (std::all_of(coefficients.begin(), coefficients.end(),
                    [](const Expression &e) { return e.is_number(); }))
      coefficients.clear();
    if (species.home == Home::bulk && problem.any_changes(species.own.diffusivities()))
      bytes += one_set_of_forms + conduction_bytes(species.own, size, degree);
    if (problem.any_changes({species.own.capacity}))
      bytes += nodes_in(species.home, size) * 8 * 16;
    if (species.home == Home::bulk && forms.emplace(species.place.names, coefficients).second)
      bytes += one_set_of_forms * (coefficients.empty() ? 1 : 1.4);
  }
  for (const ReactionParameters &reaction : problem.reactions) {
    const auto participants = reaction.participants(problem.species);
    const bool on_faces =
        !reaction.boundaries.names.empty() ||
        std::any_of(participants.begin(), participants.end(),
                    [](const auto *species) { return species->home == Home::surface; });
    add_rate(reaction.rate, reaction.factors.size(), on_faces ? Home::surface : Home::bulk);
  }
  return (bytes + size.surface_dofs * (1000 + 60 * std::pow(degree + 2, size.dim - 1))) / mb;
}

/// What every rank holds whole.
double per_rank_mb(const MeshSize &size) {
  return empty_rank_mb + (size.simplex ? 0 : 300 * size.dim * size.coarse_cells) / mb;
}

} // namespace

double estimate_memory_mb(const Parameters &parameters, const Case &run, const MeshSize &size,
                          unsigned int ranks) {
  return distributed_mb(parameters, run, size) + ranks * per_rank_mb(size);
}

unsigned int suggest_ranks(const Parameters &parameters, const Case &run, const MeshSize &size) {
  constexpr double dofs_per_rank = 250000;
  return static_cast<unsigned int>(
      std::ceil(std::max(size.dofs / dofs_per_rank, distributed_mb(parameters, run, size) / 1024)));
}

void require_possible(const Parameters &parameters, const Case &run, const MeshSize &size) {
  if (size.simplex && run.mesh.degree > limits::simplex_degree)
    throw InputError(fmt::format("{}: triangles and tetrahedra have degree 1 or 2, not {}",
                                 run.mesh.degree_origin, run.mesh.degree));
  if (parameters.solver.storage == OperatorStorage::matrix_free && size.simplex)
    throw InputError(parameters.solver.storage_origin +
                     ": matrix-free needs quadrilaterals or hexahedra");
  if (parameters.solver.lumped && run.mesh.degree > 1)
    throw InputError(fmt::format("{}: lumped needs Mesh/Element degree = 1; no mass matrix keeps "
                                 "degree {} within the range of its data",
                                 parameters.solver.mass_origin, run.mesh.degree));

  const auto most = static_cast<double>(std::numeric_limits<GlobalIndex>::max());
  const double unknowns = std::max(count_unknowns(parameters.problem, size), size.dofs);
  if (unknowns > most || size.cells > most)
    throw InputError(fmt::format("{}: the mesh would have {:.3g} cells and {:.3g} unknowns, which "
                                 "overflows the indices of this build "
                                 "of deal.II (limit {:.3g})",
                                 run.mesh.size_origin, size.cells, unknowns, most));
}

double room_in_memory(const Job &job, const Case &run, const MeshSize &size) {
  const unsigned int ranks = n_ranks(job.comm);
  return job.memory.mb /
         (estimate_memory_mb(job.parameters, run, size, ranks) - ranks * empty_rank_mb);
}

void require_fitting(const Job &job, const Case &run, const MeshSize &size) {
  constexpr double margin = 1.2; // the estimate may be that much too high
  require_possible(job.parameters, run, size);
  const double needed = job.memory.mb / room_in_memory(job, run, size);
  if (needed > margin * job.memory.mb)
    throw InputError(fmt::format("{}: {:.3g} DoFs need about {:.3g} GB of memory, and {} leaves "
                                 "{:.3g} GB for them",
                                 run.mesh.size_origin, size.dofs, needed / 1024, job.memory.cause,
                                 job.memory.mb / 1024));
}

Case second_pass(const Parameters &parameters, Case run) {
  const bool refines = parameters.accuracy.refines();
  if (refines ? final_degree(parameters, run) == 1
              : run.mesh.degree > 1 || parameters.solver.lumped)
    ++run.mesh.refinements;
  else
    run.mesh.degree = refines ? final_degree(parameters, run) : 2;
  return run;
}

double require_second_pass(const Job &job, const Case &run, const CoarseMesh &coarse) {
  Case second = second_pass(job.parameters, run);
  const std::string &origin = job.parameters.accuracy.origin;
  const std::string cure = "Accuracy = off solves once on the mesh as it is";
  second.mesh.size_origin = origin + ": to estimate any error takes a second pass, and for that";
  const MeshSize size = predict_size(coarse.outline, second.mesh.refinements, second.mesh.degree);
  try {
    require_fitting(job, second, size);
  } catch (const InputError &error) {
    throw InputError(fmt::format("{}. {}", error.what(), cure));
  }
  on_root(job.comm, [&] {
    if (coarse.outline.simplex && !coarse.cells.bulges.empty() &&
        !has_positive_curved_simplices(coarse.cells))
      throw InputError(fmt::format(
          "{}: {} has curved cells that fold over, so no finer mesh can be made of it. Mesh it "
          "anew with Mesh.HighOrderOptimize = 2 in Gmsh, or with smaller cells. {}",
          run.mesh.file_origin, run.mesh.file.filename().string(), cure));
  });
  const double unknowns = count_unknowns(job.parameters.problem, size);
  if (job.parameters.accuracy.refines() && run.mesh.most_unknowns > 0 &&
      size.dofs > run.mesh.most_unknowns)
    throw InputError(fmt::format("{}: about {:.0f} unknowns are needed, and Mesh/Most unknowns is "
                                 "{:.0f}. {}",
                                 second.mesh.size_origin, unknowns, run.mesh.most_unknowns, cure));
  return unknowns;
}

bool is_meshed_by_gmsh(const MeshParameters &mesh) {
  return mesh.simplex && mesh.shape != Shape::file;
}

CoarseMesh load_fitting_mesh(const Job &job, const Case &run, MeshCache *cache) {
  if (is_meshed_by_gmsh(run.mesh))
    require_fitting(job, run, predict_simplex_size(run.mesh));
  CoarseMesh coarse = load_coarse_mesh(run.mesh, job.comm, cache);
  require_fitting(job, run, predict_size(coarse.outline, run.mesh.refinements, run.mesh.degree));
  return coarse;
}

} // namespace bulksurf
