#pragma once

#include <bulksurf/base/position.h>
#include <bulksurf/mesh_files/element_list.h>

#include <deal.II/base/types.h>

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace bulksurf {

/// The sorted vertices of an edge or face, padded with `no_vertex`.
using VertexSet = std::array<unsigned int, 4>;
constexpr unsigned int no_vertex = static_cast<unsigned int>(-1);

VertexSet sorted(VertexSet vertices);
inline VertexSet edge_between(unsigned int a, unsigned int b) {
  return {std::min(a, b), std::max(a, b), no_vertex, no_vertex};
}

/// A part of the boundary, or a material, that users can name.
struct Group {
  long id = 0;
  std::string name;

  /// For a boundary, its outer patches. A patch is the faces that are in the same groups, and
  /// between the same materials.
  std::vector<unsigned int> patches;

  /// For a material, the ids that its cells and no others carry. There are none if a smaller group
  /// has taken some of its cells in a way that no test of the id can undo.
  std::vector<unsigned int> cell_ids = {};

  /// Those of its cells' ids that stand for its own, in pieces that other groups cut off.
  std::vector<unsigned int> piece_ids = {};

  /// Another name for it, which says whose it is: "Bolt-1.Head". May be empty.
  std::string scoped_name = {};
  std::vector<unsigned int> inner_patches = {};
  bool is_on_axis = false;  ///< Whether it has lost all its faces to an axis of symmetry.
  bool is_periodic = false; ///< Whether it has lost any to a periodic link.
};

struct BoundaryFace {
  VertexSet vertices;
  Position normal; ///< Outward, of length 1.
  unsigned int patch = 0;

  /// 0 unless the face lies on the level set; then +1 if its gradient points outward, else -1.
  int level_set_side = 0;
  std::array<unsigned int, 2>
      materials{}; ///< Of the cells on its two sides, in ascending order; alike for an outer face.
};

/// Two periodic sides. Their faces have patches of their own, which are in no group.
struct PeriodicLink {
  unsigned int source, image;
  AffineMap map; ///< From the one to the other.
};

/// How far the middle of a curved edge or face lies from the mean of its vertices.
using Bulges = std::map<VertexSet, Position>;

/// A sound mesh in plain arrays: cells of one kind, positively oriented, neighbours near each
/// other in the list. It may also be a portion of such a mesh.
struct CellList {
  unsigned int dim = 0;
  bool simplex = false;
  std::vector<Position> points;
  std::vector<unsigned int> cell_vertices; ///< In deal.II's order, cell after cell.
  std::vector<unsigned int> materials;
  std::vector<BoundaryFace> boundary; ///< Sorted by their vertices.
  Bulges bulges;
  std::vector<Group> boundary_groups;
  std::vector<Group> material_groups;

  FileFindings findings;

  /// Where cells touch or overlap and share no nodes, be they of two bodies or of one.
  struct Contact {
    bool overlaps;
    std::string description;
  };
  std::optional<Contact> contact{}; ///< Sought only in a file.

  /// Why a boundary part or a material that the user asks for may be missing. May be empty.
  std::string boundary_hint = {};
  std::string material_hint = {};
  /// The faces between two cells that are in a group, or between two materials. Sorted likewise.
  std::vector<BoundaryFace> inner = {};
  /// If it is turned about the y axis: the patch of the faces on that axis, which is in no group.
  std::optional<unsigned int> axis = {};
  std::vector<PeriodicLink> links = {};
  /// In a portion, the cells' places in the whole mesh, in ascending order. The whole needs none.
  std::vector<dealii::types::global_cell_index> numbers = {};

  std::size_t n_cells() const { return materials.size(); }
  unsigned int vertices_per_cell() const { return simplex ? dim + 1 : 1U << dim; }
  const unsigned int *vertices_of(std::size_t cell) const {
    return &cell_vertices[cell * vertices_per_cell()];
  }
  std::size_t number_of(std::size_t cell) const { return numbers.empty() ? cell : numbers[cell]; }
  /// How many of the cells have a lower number.
  std::size_t place_of(std::size_t number) const;
  void reserve_cells(std::size_t count);

  Position centre_of_cell(std::size_t cell) const;
  Position centre_of(const VertexSet &vertices) const;

  /// Null for a face that is not on the boundary.
  const BoundaryFace *find_boundary_face(const VertexSet &vertices) const;
  /// Null for a face that is not among the `inner` ones.
  const BoundaryFace *find_inner_face(const VertexSet &vertices) const;
  void sort_faces();

  /// One that no face has, nor any beyond it.
  unsigned int unused_patch() const;
  bool is_linked(unsigned int patch) const;

  /// Takes the patches that have lost all their outer faces out of the groups.
  void drop_empty_patches();
};

/// The offset of the curved cell from the straight one at a point of the reference cell.
Position bulge_at(const Bulges &bulges, const std::vector<unsigned int> &cell_vertices,
                  unsigned int dim, const Position &reference_point);

} // namespace bulksurf
