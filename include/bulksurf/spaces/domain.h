#pragma once

#include <bulksurf/algebra/selection.h>
#include <bulksurf/coarse_mesh/coarse_mesh.h>
#include <bulksurf/coarse_mesh/layout.h>
#include <bulksurf/spaces/constraints.h>
#include <bulksurf/spaces/cube_cells.h>
#include <bulksurf/spaces/material_choice.h>

#include <variant>

namespace bulksurf {

template <int dim, int spacedim>
class Space;
struct CellBatches;

/// The bulk, some of its materials or some of its faces, with a finite element space on it; or a
/// point, which has one node and no cells. It hides the dimension from all that works with nodes
/// and vectors.
class Domain : public std::enable_shared_from_this<Domain> {
public:
  struct Elements {
    /// See Unknowns for the origin.
    template <typename AnySpace, typename... Origin>
    explicit Elements(const std::shared_ptr<AnySpace> &space, const Origin &...origin);

    std::variant<std::shared_ptr<Space<2, 2>>, std::shared_ptr<Space<3, 3>>,
                 std::shared_ptr<Space<1, 2>>, std::shared_ptr<Space<2, 3>>>
        space;
    CubeCells cells;
    Unknowns unknowns;
    Constraints constraints;
  };
  struct Parts {
    std::shared_ptr<const Outline> outline;
    std::shared_ptr<const Domain> parent;
    std::function<std::shared_ptr<const Domain>()> make_coarser;
    std::shared_ptr<const BulkMesh> mesh{};     ///< Null unless it is of the bulk.
    std::unique_ptr<const Elements> elements{}; ///< Null for a point.
    std::function<bool()> has_rim{};
    Nodes point{};
    std::function<unsigned int(unsigned int)> cell_in_parent{};
  };
  explicit Domain(Parts parts) : parts(std::move(parts)) {}

  Home home() const { return is_bulk() ? Home::bulk : is_point() ? Home::mixed : Home::surface; }
  bool is_bulk() const { return parts.mesh != nullptr; }
  bool is_point() const { return parts.elements == nullptr; }

  const Outline &outline() const { return *parts.outline; }
  const CubeCells &cells() const { return elements().cells; }
  const NodeTable &table() const { return cells().table(); }

  /// The nodes that vectors have entries for, and the way from those to the cells.
  const Nodes &nodes() const { return is_point() ? parts.point : unknowns().nodes(); }
  const Unknowns &unknowns() const { return elements().unknowns; }
  const Constraints &constraints() const { return elements().constraints; }

  /// The domain that it was made from; null for the whole bulk.
  const Domain *parent() const { return parts.parent.get(); }
  const Domain &whole() const { return parent() != nullptr ? parent()->whole() : *this; }
  /// Picks its nodes from those of that one.
  const Selection &trace() const { return unknowns().trace(); }
  /// The owned cell of the whole that one of its own is, or is a face of.
  unsigned int cell_in_whole(unsigned int cell) const {
    return parent() != nullptr ? parent()->cell_in_whole(parts.cell_in_parent(cell)) : cell;
  }
  /// Of that cell; see Depths.
  unsigned int depth(unsigned int cell) const {
    return whole().parts.mesh->depth(cell_in_whole(cell));
  }
  Division division() const { return {outline().dim, outline().simplex}; }
  /// Of the whole bulk. Collective.
  CellTree tree() const;

  /// Whether it has a boundary of its own, which a closed surface has not. Collective.
  bool has_rim() const { return parts.has_rim ? parts.has_rim() : is_bulk(); }

  /// Those of a bulk domain's owned cells that are in a patch.
  const std::vector<PatchFace> &faces() const { return parts.mesh->faces(); }

  /// These patches of a bulk domain, which may be none, with the same element degree.
  std::shared_ptr<const Domain> boundary(const Patches &patches) const;
  /// The cells of these materials, likewise.
  std::shared_ptr<const Domain> region(const Materials &materials) const;
  /// The same cells with half the element degree, built at the first call.
  const std::shared_ptr<const Domain> &coarser() const;
  /// For each node, the refinement that made it, where that tells a coarser grid: for degree 1 on
  /// quadrilaterals and hexahedra. Elsewhere it is 0.
  Vector generations() const;
  /// Its cells for the kernels. All who hold them share one copy.
  std::shared_ptr<const CellBatches> batches() const;

  /// Calls `work` with its Space<dim, spacedim>.
  template <typename Work>
  auto with_space(const Work &work) const {
    return std::visit([&](const auto &any) { return work(std::as_const(*any)); }, elements().space);
  }
  /// The same for work that only the bulk allows.
  template <typename Work>
  auto with_bulk_space(const Work &work) const {
    const auto &any = elements().space;
    return any.index() == 0 ? work(std::as_const(*std::get<0>(any)))
                            : work(std::as_const(*std::get<1>(any)));
  }

private:
  const Elements &elements() const {
    Assert(!is_point(), dealii::ExcMessage("a point has no cells"));
    return *parts.elements;
  }

  Parts parts;
  mutable std::shared_ptr<const Domain> next_coarser;
  mutable std::weak_ptr<const CellBatches> known_batches;
};

/// Refines and distributes the mesh.
std::shared_ptr<const Domain> make_bulk(CoarseMesh coarse, unsigned int refinements,
                                        unsigned int degree, MPI_Comm comm);

/// The place of the well-stirred species. Rank 0 owns its node.
std::shared_ptr<const Domain> make_point(const std::shared_ptr<const Domain> &whole);

/// For each node of a domain other than a point, its index in the whole bulk.
Vector indices_in_whole(const Domain &domain);

/// Gives each node of `part` its value in a function on `domain`; nothing if it has none there.
std::optional<Selection> find_way(const Domain &domain, const Domain &part);

/// The bulk's owned nodes on these patches of its boundary. Collective.
Rows boundary_rows(const Domain &bulk, const Patches &patches);

struct MaterialNodes {
  Rows rows;                           ///< This rank's nodes in the cells of the chosen materials.
  std::vector<unsigned int> materials; ///< For all its nodes, and a chosen one in those rows.
};
MaterialNodes material_nodes(const Domain &domain, const MaterialChoice &choice);

/// Over all ranks, between the vertices.
struct EdgeLengths {
  double longest;
  double largest_ratio; ///< Within a cell.
};
EdgeLengths measure_edges(const Domain &domain);

} // namespace bulksurf
