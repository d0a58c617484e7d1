#include <bulksurf/base/collective.h>
#include <bulksurf/base/hash.h>
#include <bulksurf/coarse_mesh/outline.h>

#include <deal.II/base/mpi.h>

#include <boost/serialization/array.hpp>
#include <boost/serialization/map.hpp>
#include <boost/serialization/set.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>
#include <fmt/format.h>

#include <numeric>

namespace bulksurf {

template <typename Archive>
void serialize(Archive &archive, Group &group, unsigned int /*version*/) {
  archive &group.id &group.name &group.patches &group.cell_ids &group.piece_ids;
  archive &group.scoped_name &group.inner_patches &group.is_on_axis &group.is_periodic;
}

template <typename Archive>
void serialize(Archive &archive, PeriodicLink &link, unsigned int /*version*/) {
  archive &link.source &link.image &link.map.rows &link.map.shift;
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
  archive &mesh.group_hashes &mesh.colours &mesh.links;
}

namespace {

std::map<unsigned int, Outline::Patch> patches_of(const CellList &cells) {
  std::map<unsigned int, Outline::Patch> patches;
  for (const auto *faces : {&cells.boundary, &cells.inner})
    for (const BoundaryFace &face : *faces)
      if (face.patch != cells.axis && !cells.is_linked(face.patch)) {
        const Outline::Patch first{faces == &cells.boundary, face.materials, {}};
        Outline::Patch &patch = patches.try_emplace(face.patch, first).first->second;
        patch.level_set_sides.insert(face.level_set_side);
        for (const unsigned int vertex : face.vertices)
          if (vertex != no_vertex)
            patch.extent.include(cells.points[vertex]);
      }
  return patches;
}

/// Each material takes the first colour that none of its neighbours has.
std::vector<std::set<unsigned int>> colour_materials(const CellList &cells,
                                                     const std::set<unsigned int> &ids) {
  std::vector<std::optional<unsigned int>> first_at(cells.points.size());
  std::map<unsigned int, std::set<unsigned int>> at_shared_vertex, neighbours;
  for (std::size_t cell = 0; ids.size() > 1 && cell < cells.n_cells(); ++cell)
    std::for_each_n(cells.vertices_of(cell), cells.vertices_per_cell(), [&](unsigned int vertex) {
      const unsigned int own = cells.materials[cell];
      if (first_at[vertex] = first_at[vertex].value_or(own); first_at[vertex] != own)
        at_shared_vertex[vertex].insert({*first_at[vertex], own});
    });
  for (const BoundaryFace &face : cells.boundary) // all on periodic sides count as neighbours
    for (const unsigned int vertex : face.vertices)
      if (ids.size() > 1 && vertex != no_vertex && cells.is_linked(face.patch)) {
        at_shared_vertex[vertex].insert(*first_at[vertex]);
        at_shared_vertex[no_vertex].insert(at_shared_vertex[vertex].begin(),
                                           at_shared_vertex[vertex].end());
      }
  for (const auto &entry : at_shared_vertex)
    for (const unsigned int id : entry.second)
      neighbours[id].insert(entry.second.begin(), entry.second.end());

  std::vector<std::set<unsigned int>> colours;
  for (const unsigned int id : ids) {
    const auto free =
        std::find_if(colours.begin(), colours.end(), [&](const std::set<unsigned int> &colour) {
          return std::none_of(neighbours[id].begin(), neighbours[id].end(),
                              [&](unsigned int other) { return colour.count(other) != 0; });
        });
    (free != colours.end() ? *free : colours.emplace_back()).insert(id);
  }
  return colours;
}

/// Checkpoints store these, so they must never change.
std::map<std::string, std::uint64_t> hash_groups(const CellList &cells) {
  std::map<unsigned int, std::uint64_t> of_materials, of_patches;
  for (std::size_t cell = 0; cell < cells.n_cells(); ++cell)
    of_materials[cells.materials[cell]] += scatter(cell);
  for (const auto *faces : {&cells.boundary, &cells.inner})
    for (const BoundaryFace &face : *faces)
      of_patches[face.patch] += std::accumulate(
          face.vertices.begin(), face.vertices.end(), std::uint64_t{0},
          [](std::uint64_t hash, unsigned int vertex) { return scatter(hash + vertex); });
  std::map<std::string, std::uint64_t> hashes;
  for (const auto *groups : {&cells.material_groups, &cells.boundary_groups})
    for (const Group &group : *groups) {
      std::uint64_t &hash =
          hashes[fmt::format("{} {}({})", groups == &cells.material_groups ? "material" : "part",
                             group.name.empty() ? "" : group.name + " ", group.id)];
      for (const unsigned int id : group.cell_ids)
        hash += of_materials[id];
      for (const auto *patches : {&group.patches, &group.inner_patches})
        for (const unsigned int patch : *patches)
          hash += of_patches[patch];
    }
  return hashes;
}

Outline outline_of(const CellList &cells, const std::vector<std::string> &warnings) {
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
  mesh.colours = colour_materials(cells, ids);
  mesh.patches = patches_of(cells);
  mesh.links = cells.links;
  for (std::size_t k = 0; k < n_centres; ++k)
    mesh.centres.push_back(cells.centre_of_cell(k * cells.n_cells() / n_centres));
  mesh.first_material = cells.materials[0];
  mesh.boundary_groups = cells.boundary_groups;
  mesh.material_groups = cells.material_groups;
  mesh.boundary_hint = cells.boundary_hint;
  mesh.material_hint = cells.material_hint;
  mesh.warnings = warnings;
  mesh.group_hashes = hash_groups(cells);
  return mesh;
}

} // namespace

void Outline::Extent::include(const Position &point) {
  for (std::size_t d = 0; d < point.size(); ++d) {
    low[d] = std::min(low[d], point[d]);
    high[d] = std::max(high[d], point[d]);
  }
}

Outline share_outline(const CellList &whole, const std::vector<std::string> &warnings,
                      MPI_Comm comm) {
  return dealii::Utilities::MPI::broadcast(comm, this_rank(comm) == 0 ? outline_of(whole, warnings)
                                                                      : Outline());
}

} // namespace bulksurf
