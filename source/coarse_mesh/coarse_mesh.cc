#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/base/limits.h>
#include <bulksurf/coarse_mesh/axial_symmetry.h>
#include <bulksurf/coarse_mesh/coarse_mesh.h>
#include <bulksurf/coarse_mesh/facets.h>
#include <bulksurf/coarse_mesh/level_set.h>
#include <bulksurf/coarse_mesh/periodic_sides.h>
#include <bulksurf/coarse_mesh/portions.h>
#include <bulksurf/coarse_mesh/shapes.h>

#include <fmt/format.h>

#include <cmath>

namespace bulksurf {
namespace {

CellList read_or_generate(const MeshParameters &parameters, MeshCache *cache) {
  const bool from_file = parameters.shape == Shape::file;
  try {
    if (!from_file)
      return mesh_shape(parameters);
    if (cache != nullptr)
      return cache->cells(parameters.file, parameters.scale, parameters.rules);
    return read_cells(read_file(parameters.file, limits::mesh_file_bytes), parameters.scale,
                      parameters.rules);
  } catch (const InputError &error) {
    std::string origin = from_file ? parameters.file_origin : parameters.size_origin;
    if (from_file && std::string(error.what()).find(parameters.file.string()) == std::string::npos)
      origin += ": " + parameters.file.string();
    throw InputError(origin + ": " + error.what());
  }
}

/// Refuses a file that is hardly the mesh that the user meant. Returns the warnings.
std::vector<std::string> judge_file(const MeshParameters &parameters, const CellList &cells) {
  const std::string origin = parameters.file_origin + ": " + parameters.file.filename().string();
  std::vector<std::string> objections;
  std::vector<std::string> warnings;
  for (const std::string &fault : cells.findings.faults)
    objections.push_back(origin + " " + fault);

  if (const auto &contact = cells.contact; contact && !parameters.separates_bodies)
    objections.push_back(fmt::format(
        "{}: {}. Join them with BooleanFragments in Gmsh, or merge them in Abaqus or Cubit. "
        "Mesh/Touching bodies = separate runs them as they are",
        origin, contact->description));
  else if (contact && contact->overlaps)
    warnings.push_back(origin + ": " + contact->description);
  refuse(objections, parameters.rules, warnings);
  return warnings;
}

std::string describe_facets(const CellList &cells) {
  const double growth = likely_growth_of_area(cells);
  if (growth < 1e-5)
    return "";
  return fmt::format(
      "the mesh is taken as the {} that it is, though some of its faces look like a "
      "curved wall. With that, its boundary would be about {:.2g} % larger, which no "
      "estimate includes. Cells of order 2 or a Mesh/Level set would follow the wall",
      cells.dim == 2 ? "polygon" : "polyhedron", 100 * growth);
}

void apply_symmetry(const MeshParameters &parameters, CellList &cells) {
  try {
    if (parameters.axial || (parameters.symmetry_follows_file && cells.findings.is_axisymmetric))
      turn_about_axis(cells);
  } catch (const InputError &error) {
    throw InputError(parameters.symmetry_origin + ": " + error.what());
  }
}

std::optional<Formula> level_set_in(unsigned int dim, const MeshParameters &parameters) {
  auto formula = parameters.shape == Shape::file ? parameters.level_set : level_set_of(parameters);
  if (formula && dim == 2)
    formula->expression = formula->expression.substitute({{"z", 0}});
  return formula;
}

void attach_to_level_set(const MeshParameters &parameters, CellList &cells) {
  const std::optional<Formula> formula = level_set_in(cells.dim, parameters);
  if (formula && !LevelSet(*formula).attach(cells))
    throw InputError(formula->origin +
                     ": no boundary face of the mesh lies on the zeros of the level set" +
                     (parameters.shape == Shape::file && parameters.scale != 1
                          ? "; its x, y and z are the coordinates after Mesh/Scale"
                          : ""));
}

} // namespace

CoarseMesh load_coarse_mesh(const MeshParameters &parameters, MPI_Comm comm, MeshCache *cache) {
  CellList cells;
  std::vector<std::string> warnings;
  on_root(comm, [&] {
    cells = read_or_generate(parameters, cache);
    if (parameters.shape == Shape::file)
      warnings = judge_file(parameters, cells);
    apply_symmetry(parameters, cells);
    link_periodic_sides(parameters, cells);
    attach_to_level_set(parameters, cells);
  });
  Outline outline = share_outline(cells, warnings, comm);
  outline.level_set = level_set_in(outline.dim, parameters);
  if (parameters.shape == Shape::file)
    outline.facets = text_from_root(comm, [&] { return describe_facets(cells); });
  if (!outline.simplex)
    copy_to_all_ranks(cells, comm);
  return {std::move(outline), std::move(cells),
          parameters.shape == Shape::annulus || parameters.shape == Shape::shell};
}

MeshSize predict_size(const Outline &coarse, unsigned int refinements, unsigned int degree) {
  const double n = degree * std::exp2(refinements); // intervals on a coarse edge
  const auto inner_nodes = [&](unsigned int dim) {
    double count = 1;
    for (unsigned int d = 1; d <= dim; ++d)
      count *= coarse.simplex ? (n - d) / d : n - 1;
    return count;
  };
  const auto vertices = static_cast<double>(coarse.n_points);
  const auto cells = static_cast<double>(coarse.n_cells);
  const auto boundary = static_cast<double>(coarse.n_boundary_faces);
  const double faces = ((coarse.simplex ? coarse.dim + 1 : 2 * coarse.dim) * cells + boundary) / 2;
  const double edges = coarse.dim == 3 ? vertices + faces - cells - 1 : 0; // by Euler's formula

  MeshSize size{coarse.dim, coarse.simplex, cells * std::exp2(coarse.dim * refinements)};
  size.dofs = vertices + edges * inner_nodes(1) + faces * inner_nodes(coarse.dim - 1) +
              cells * inner_nodes(coarse.dim);
  size.surface_dofs =
      coarse.dim == 2 ? boundary * n : boundary * n * n / (coarse.simplex ? 2 : 1) + 2;
  size.coarse_cells = cells;
  return size;
}

MeshSize predict_simplex_size(const MeshParameters &shape) {
  // Gmsh's cells and vertices per cell size to the power dim, as measured on a disk and a ball.
  const unsigned int dim = dimension_of(shape.shape);
  const double units =
      volume_of(shape) * std::pow(std::exp2(shape.refinements) / shape.cell_size, dim);
  const double dofs = units * (dim == 2 ? 1.16 : 0.77) * std::pow(shape.degree, dim);
  return {dim, true, units * (dim == 2 ? 2.31 : 4.55), dofs,
          (dim == 2 ? 3.3 : 6.7) * std::pow(dofs, 1 - 1.0 / dim)};
}

} // namespace bulksurf
