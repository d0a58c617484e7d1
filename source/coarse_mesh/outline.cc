#include <bulksurf/base/collective.h>
#include <bulksurf/coarse_mesh/outline.h>

#include <deal.II/base/mpi.h>

#include <boost/serialization/array.hpp>
#include <boost/serialization/map.hpp>
#include <boost/serialization/set.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>

namespace bulksurf {

template <typename Archive>
void serialize(Archive &archive, Group &group, unsigned int /*version*/) {
  archive &group.id &group.name &group.patches &group.cell_ids &group.piece_ids;
  archive &group.scoped_name &group.inner_patches &group.is_on_axis;
}

template <typename Archive>
void serialize(Archive &archive, Outline::Extent &extent, unsigned int /*version*/) {
  archive &extent.low &extent.high;
}

template <typename Archive>
void serialize(Archive &archive, Outline::Patch &patch, unsigned int /*version*/) {
  archive &patch.is_outer &patch.materials &patch.level_set_sides &patch.extent;
}

/// All but the level set, which each rank has from the parameters.
template <typename Archive>
void serialize(Archive &archive, Outline &mesh, unsigned int /*version*/) {
  archive &mesh.dim &mesh.simplex &mesh.is_axial &mesh.n_points &mesh.n_cells;
  archive &mesh.n_boundary_faces &mesh.material_ids &mesh.patches &mesh.centres;
  archive &mesh.first_material &mesh.boundary_groups &mesh.material_groups;
  archive &mesh.boundary_hint &mesh.material_hint &mesh.warnings &mesh.extent;
}

namespace {

std::map<unsigned int, Outline::Patch> patches_of(const CellList &cells) {
  std::map<unsigned int, Outline::Patch> patches;
  for (const auto *faces : {&cells.boundary, &cells.inner})
    for (const BoundaryFace &face : *faces)
      if (face.patch != cells.axis) {
        const Outline::Patch first{faces == &cells.boundary, face.materials, {}};
        Outline::Patch &patch = patches.try_emplace(face.patch, first).first->second;
        patch.level_set_sides.insert(face.level_set_side);
        for (const unsigned int vertex : face.vertices)
          if (vertex != no_vertex)
            patch.extent.include(cells.points[vertex]);
      }
  return patches;
}

Outline outline_of(const CellList &cells) {
  constexpr std::size_t n_centres = 32;
  Outline mesh;
  mesh.dim = cells.dim;
  mesh.simplex = cells.simplex;
  mesh.is_axial = cells.axis.has_value();
  mesh.n_points = cells.points.size();
  mesh.n_cells = cells.n_cells();
  mesh.n_boundary_faces = cells.boundary.size();
  for (const Position &point : cells.points)
    mesh.extent.include(point);
  const std::set<unsigned int> ids(cells.materials.begin(), cells.materials.end());
  mesh.material_ids.assign(ids.begin(), ids.end());
  mesh.patches = patches_of(cells);
  for (std::size_t k = 0; k < n_centres; ++k)
    mesh.centres.push_back(cells.centre_of_cell(k * cells.n_cells() / n_centres));
  mesh.first_material = cells.materials[0];
  mesh.boundary_groups = cells.boundary_groups;
  mesh.material_groups = cells.material_groups;
  mesh.boundary_hint = cells.boundary_hint;
  mesh.material_hint = cells.material_hint;
  mesh.warnings = cells.warnings;
  return mesh;
}

} // namespace

void Outline::Extent::include(const Position &point) {
  for (std::size_t d = 0; d < point.size(); ++d) {
    low[d] = std::min(low[d], point[d]);
    high[d] = std::max(high[d], point[d]);
  }
}

Outline share_outline(const CellList &whole, MPI_Comm comm) {
  return dealii::Utilities::MPI::broadcast(comm,
                                           this_rank(comm) == 0 ? outline_of(whole) : Outline());
}

} // namespace bulksurf
