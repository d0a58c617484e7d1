#pragma once

#include <bulksurf/mesh/bulk_mesh.h>
#include <bulksurf/mesh/coarse_cell_maps.h>

#include <deal.II/distributed/tria.h>

#include <unordered_map>

namespace bulksurf {

/// The leaves of p4est's trees, in the order of its curve: this rank's, and then the ghosts.
template <int dim>
class Forest {
public:
  /// The ranks get equally many leaves. If each leaf is to be refined by further `divisions`, they
  /// get equally many of the vertices that this makes.
  Forest(const CoarseMesh &coarse, unsigned int refinements, unsigned int divisions, MPI_Comm comm);

  const Halo &order() const { return *numbering; }
  unsigned int material(unsigned int leaf) const { return leaves[leaf]->material_id(); }
  unsigned int depth(unsigned int leaf) const { return leaves[leaf]->level() - uniform_level; }

  /// Those of an owned leaf that are in a patch.
  std::vector<PatchFace> faces_of(unsigned int leaf) const;
  /// Collective.
  NodeKeys node_keys(const dealii::FiniteElement<dim> &element) const;

  /// A cube within a coarse cell's reference cell.
  struct Subcell {
    std::size_t coarse_cell;
    Position corner;
    double size;
  };
  Subcell locate(unsigned int leaf) const { return locate(leaves[leaf]); }
  /// Of a point of the cube's own reference cell, on the curved mesh.
  Position image_of(const Subcell &cube, const Position &xi) const {
    return maps(cube.coarse_cell, cube.corner + cube.size * xi);
  }

private:
  using Cell = typename dealii::Triangulation<dim>::cell_iterator;

  static Subcell locate(Cell cell);
  std::vector<std::vector<unsigned int>> create(const CellList &list);
  void assign_patches(const CellList &list);
  double vertices_per_cell(const Cell &cell, unsigned int last_level) const;
  std::size_t flag_too_shallow(const Cell &cell, const Depths &depths, std::size_t position);
  void flag_too_large(int level, const SizeTest &is_too_large);
  void flag_unmatched(const PeriodicLink &link);
  bool refine_flagged();
  std::vector<std::pair<Cell, unsigned int>> owned_faces_of(unsigned int patch) const;
  void collect_owned(const Cell &cell);
  void list_leaves();

  MPI_Comm comm;
  dealii::parallel::distributed::Triangulation<dim> mesh;
  CoarseCellMaps maps;
  int uniform_level;
  std::unordered_map<int, unsigned int> coarse_patches; ///< By the index of an unrefined face.
  std::vector<Cell> leaves;
  std::optional<Halo> numbering;
};

} // namespace bulksurf
