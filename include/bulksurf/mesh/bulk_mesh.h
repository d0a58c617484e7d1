#pragma once

#include <bulksurf/algebra/halo.h>
#include <bulksurf/coarse_mesh/coarse_mesh.h>
#include <bulksurf/mesh/cell_tree.h>

#include <deal.II/fe/fe.h>

#include <boost/container/static_vector.hpp>

#include <functional>
#include <memory>
#include <optional>

namespace bulksurf {

/// The cells that a rank has of a mesh: its own, and the ghosts that touch them.
///
/// The cells have one global order that does not depend on the number of ranks, and each rank owns
/// a run of it. Everything that must not depend on the number of ranks builds on this.
struct MeshCells {
  Halo order; ///< Its local indices are the cells' numbers on this rank.
  std::vector<unsigned int> materials;
};

/// Numbers of vertices within a cell.
using Corners = boost::container::static_vector<unsigned int, 4>;

/// A face of an owned cell that belongs to a patch.
struct PatchFace {
  unsigned int cell, patch;
  Corners corners;
  /// Of the cell on the other side, unless the face is an outer one.
  std::optional<unsigned int> other_material{};
  /// Whether this cell stands for the face: that of the lower material id does, or else the first.
  bool is_speaker = true;
};

/// The refined, distributed mesh, or a part of it.
class BulkMesh {
public:
  virtual ~BulkMesh() = default;

  virtual const MeshCells &cells() const = 0;
  /// In the order of their cells.
  virtual const std::vector<PatchFace> &faces() const = 0;
  virtual bool is_simplex() const = 0;
  /// The same in all cells of this rank that have the vertex.
  virtual unsigned int vertex_index(unsigned int cell, unsigned int corner) const = 0;
  virtual Position vertex(unsigned int cell, unsigned int corner) const = 0;
  /// Of an owned cell; see Depths.
  virtual unsigned int depth(unsigned int cell) const = 0;
  /// Of a whole mesh of simplices that was made from depths; see CellTree.
  virtual std::vector<Marks> marks_of_roots() const { return {}; }

  /// The refinement that made a vertex, if the mesh remembers that, and else 0.
  virtual unsigned int generation(unsigned int /*cell*/, unsigned int /*corner*/) const {
    return 0;
  }
};

/// Small numbers for the nodes, which are equal where cells share a node.
struct NodeKeys {
  std::vector<unsigned int> of_cells; ///< For one cell after the other.
  std::vector<MatrixEntry>
      hanging{}; ///< The keys of a hanging node and of a master, with its weight.
};

/// Appends the places of some of a cell's finite-element nodes, which also define its curved shape.
using NodeFunction =
    std::function<void(unsigned int, const std::vector<unsigned int> &, std::vector<Position> &)>;

/// All of the body.
template <int dim>
class WholeMesh : public BulkMesh {
public:
  /// Collective.
  virtual NodeKeys node_keys(const dealii::FiniteElement<dim> &element) const = 0;
  /// It refers to this mesh.
  virtual NodeFunction curved_nodes(const dealii::FiniteElement<dim> &element) const = 0;
};

/// Quadrilaterals or hexahedra on p4est. No rank ever holds the whole fine mesh. The last
/// `divisions` of the refinements are made outside p4est, which only elements of degree 1 allow.
/// The cells and their order are the same either way.
template <int dim>
std::unique_ptr<WholeMesh<dim>> make_hypercube_mesh(const CoarseMesh &coarse,
                                                    unsigned int refinements,
                                                    unsigned int divisions, MPI_Comm comm);

/// As many as pay, and still let p4est share out the cells evenly.
unsigned int choose_divisions(const CoarseMesh &coarse, unsigned int refinements,
                              unsigned int degree, MPI_Comm comm);

/// Triangles or tetrahedra, cut into equal runs. Each rank refines its own portion
/// uniformly, but bisection is left to rank 0.
template <int dim>
std::unique_ptr<WholeMesh<dim>> make_simplex_mesh(CoarseMesh coarse, unsigned int refinements,
                                                  MPI_Comm comm);

template <int dim>
std::unique_ptr<WholeMesh<dim>> make_bulk_mesh(CoarseMesh coarse, unsigned int refinements,
                                               unsigned int degree, MPI_Comm comm) {
  return coarse.outline.simplex
             ? make_simplex_mesh<dim>(std::move(coarse), refinements, comm)
             : make_hypercube_mesh<dim>(coarse, refinements,
                                        choose_divisions(coarse, refinements, degree, comm), comm);
}

} // namespace bulksurf
