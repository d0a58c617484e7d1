#pragma once

#include <bulksurf/mesh/bulk_mesh.h>

#include <set>

namespace bulksurf {

/// The cells of some materials as a mesh of their own, each on the rank that owns it in the whole.
/// The faces towards other materials are its boundary too. It refers to the whole.
class SubMesh : public BulkMesh {
public:
  SubMesh(const BulkMesh &whole, const std::set<unsigned int> &materials);

  const MeshCells &cells() const override { return *listed; }
  const std::vector<PatchFace> &faces() const override { return patch_faces; }
  bool is_simplex() const override { return whole.is_simplex(); }
  unsigned int vertex_index(unsigned int cell, unsigned int corner) const override {
    return whole.vertex_index(origin(cell), corner);
  }
  Position vertex(unsigned int cell, unsigned int corner) const override {
    return whole.vertex(origin(cell), corner);
  }

  unsigned int depth(unsigned int cell) const override { return whole.depth(origin(cell)); }

  /// The same cell in the whole, with its vertices in the same order.
  unsigned int origin(unsigned int cell) const { return origins[cell]; }

private:
  const BulkMesh &whole;
  std::optional<MeshCells> listed;
  std::vector<unsigned int> origins;
  std::vector<PatchFace> patch_faces;
};

} // namespace bulksurf
