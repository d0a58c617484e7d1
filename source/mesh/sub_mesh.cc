#include <bulksurf/mesh/sub_mesh.h>

#include <algorithm>

namespace bulksurf {

SubMesh::SubMesh(const BulkMesh &whole, const std::set<unsigned int> &materials) : whole(whole) {
  const Halo &all = whole.cells().order;
  std::vector<unsigned int> own_materials;
  for (unsigned int cell = 0; cell < all.size(); ++cell)
    if (materials.count(whole.cells().materials[cell]) != 0) {
      origins.push_back(cell);
      own_materials.push_back(whole.cells().materials[cell]);
    }
  const auto number_of = [&](std::size_t origin) -> std::size_t {
    return std::lower_bound(origins.begin(), origins.end(), origin) - origins.begin();
  };

  const Distribution owned(number_of(all.n_owned()), all.space().comm);
  std::vector<double> numbers(all.size());
  for (std::size_t cell = 0; cell < owned.n_owned; ++cell)
    numbers[origins[cell]] = static_cast<double>(owned.first + cell);
  all.fetch(numbers.data(), numbers.data() + all.n_owned());
  std::vector<GlobalIndex> ghosts;
  for (std::size_t cell = owned.n_owned; cell < origins.size(); ++cell)
    ghosts.push_back(static_cast<GlobalIndex>(numbers[origins[cell]]));
  listed.emplace(MeshCells{{owned, ghosts}, std::move(own_materials)});

  for (PatchFace face : whole.faces()) {
    if (materials.count(whole.cells().materials[face.cell]) == 0)
      continue;
    face.cell = number_of(face.cell);
    if (face.other_material && materials.count(*face.other_material) == 0)
      face = {face.cell, face.patch, face.corners};
    patch_faces.push_back(face);
  }
}

} // namespace bulksurf
