#include <bulksurf/base/collective.h>
#include <bulksurf/base/point_conversion.h>
#include <bulksurf/mesh/forest.h>

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_tools.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace bulksurf {
namespace {

/// Its cells are the leaves of a forest, or else the leaves' descendants, here called children.
/// Those need not be in the forest, since their vertices are the nodes of elements of degree 2 or 4
/// on the leaves. At degree 1 they would there take a third of a run's time and memory.
template <int dim>
class HypercubeMesh : public WholeMesh<dim> {
public:
  HypercubeMesh(const CoarseMesh &coarse, unsigned int refinements, unsigned int divisions,
                MPI_Comm comm)
      : forest(coarse, refinements - divisions, divisions, comm), across(1U << divisions),
        per_leaf(1U << dim * divisions), offsets(per_leaf), node_at(per_leaf) {
    const dealii::FE_Q<dim> element(across);
    nodes_per_leaf = element.n_dofs_per_cell();
    leaf_keys = forest.node_keys(element);
    const auto nodes = dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(across);
    const Position strides{1, across + 1.0, std::pow(across + 1, 2)};
    for (unsigned int child = 0; child < per_leaf; ++child) {
      offsets[child] = 2.0 * offsets[child / n_vertices] + unit_vertex(child % n_vertices);
      for (unsigned int v = 0; v < n_vertices; ++v)
        node_at[child][v] =
            nodes[static_cast<std::size_t>(dot(offsets[child] + unit_vertex(v), strides))];
    }
    list_cells();
    list_faces();
  }

  const MeshCells &cells() const override { return *listed; }
  const std::vector<PatchFace> &faces() const override { return patch_faces; }
  bool is_simplex() const override { return false; }

  unsigned int vertex_index(unsigned int cell, unsigned int corner) const override {
    return key_of(child_at(cell), corner);
  }
  Position vertex(unsigned int cell, unsigned int corner) const override {
    return forest.image_of(locate(cell), unit_vertex(corner));
  }

  unsigned int depth(unsigned int cell) const override { return forest.depth(cell / per_leaf); }

  NodeKeys node_keys(const dealii::FiniteElement<dim> &element) const override {
    if (element.degree > 1 && per_leaf > 1)
      throw std::logic_error("a divided mesh has elements of degree 1 only");
    if (element.degree > 1)
      return forest.node_keys(element);
    NodeKeys keys{{}, leaf_keys.hanging};
    keys.of_cells.reserve(listed->order.size() * n_vertices);
    for (unsigned int cell = 0; cell < listed->order.size(); ++cell)
      for (unsigned int v = 0; v < n_vertices; ++v)
        keys.of_cells.push_back(vertex_index(cell, v));
    return keys;
  }

  NodeFunction curved_nodes(const dealii::FiniteElement<dim> &element) const override {
    return [this, unit_points = element.get_unit_support_points()](
               unsigned int cell, const auto &wanted, auto &nodes) {
      const Subcell place = locate(cell);
      for (const unsigned int i : wanted)
        nodes.push_back(forest.image_of(place, to_position(unit_points[i])));
    };
  }

  /// Each refinement adds a binary digit to the coordinates within a coarse cell.
  unsigned int generation(unsigned int cell, unsigned int corner) const override {
    const Subcell place = locate(cell);
    unsigned int made_by = -std::ilogb(place.size);
    unsigned int digits = 1U << made_by;
    for (const double x : (1 / place.size) * place.corner + unit_vertex(corner))
      digits |= static_cast<unsigned int>(x);
    for (; digits % 2 == 0; digits /= 2)
      --made_by;
    return made_by;
  }

private:
  using Subcell = typename Forest<dim>::Subcell;
  static constexpr unsigned int n_vertices = 1U << dim;

  struct Child {
    unsigned int leaf, number;
  };

  Child child_at(unsigned int cell) const {
    const std::size_t n_owned = listed->order.n_owned();
    return cell < n_owned ? Child{cell / per_leaf, cell % per_leaf} : ghosts[cell - n_owned];
  }

  unsigned int key_of(const Child &child, unsigned int corner) const {
    return leaf_keys.of_cells[child.leaf * nodes_per_leaf + node_at[child.number][corner]];
  }

  Subcell locate(unsigned int cell) const {
    const Child child = child_at(cell);
    if (!last_leaf || last_leaf->first != child.leaf)
      last_leaf = {child.leaf, forest.locate(child.leaf)};
    Subcell place = last_leaf->second;
    place.size /= across;
    place.corner = place.corner + place.size * offsets[child.number];
    return place;
  }

  /// Of a ghost leaf's children, only those are ghosts that touch an owned cell.
  void list_cells() {
    const Halo &leaves = forest.order();
    std::vector<bool> is_touched(leaf_keys.of_cells.size());
    std::for_each_n(leaf_keys.of_cells.begin(), leaves.n_owned() * nodes_per_leaf,
                    [&](unsigned int key) { is_touched[key] = true; });
    std::vector<GlobalIndex> numbers;
    std::vector<unsigned int> materials;
    materials.reserve(leaves.size() * per_leaf);
    for (unsigned int leaf = 0; leaf < leaves.size(); ++leaf)
      for (Child child{leaf, 0}; child.number < per_leaf; ++child.number) {
        if (leaf >= leaves.n_owned()) {
          unsigned int v = 0;
          while (v < n_vertices && !is_touched[key_of(child, v)])
            ++v;
          if (v == n_vertices)
            continue;
          ghosts.push_back(child);
          numbers.push_back(leaves.global_index(leaf) * per_leaf + child.number);
        }
        materials.push_back(forest.material(leaf));
      }
    const Distribution owned(leaves.n_owned() * per_leaf, leaves.space().comm);
    listed.emplace(MeshCells{{owned, numbers}, std::move(materials)});
  }

  /// Each digit of a child's number is a vertex, and it has a part of a face that holds them all.
  bool touches(unsigned int child, const PatchFace &face) const {
    for (unsigned int unit = 1; unit < per_leaf; unit *= n_vertices)
      if (std::count(face.corners.begin(), face.corners.end(), child / unit % n_vertices) == 0)
        return false;
    return true;
  }

  void list_faces() {
    for (unsigned int leaf = 0; leaf < forest.order().n_owned(); ++leaf) {
      const std::vector<PatchFace> faces = forest.faces_of(leaf);
      for (unsigned int child = 0; child < per_leaf; ++child)
        for (const PatchFace &face : faces)
          if (touches(child, face))
            patch_faces.emplace_back(face).cell = leaf * per_leaf + child;
    }
  }

  Forest<dim> forest;
  unsigned int across, per_leaf; ///< How many cells a leaf has in one direction, and in all.
  std::size_t nodes_per_leaf = 0;
  NodeKeys leaf_keys;
  std::vector<Position> offsets; ///< Of each child in its leaf, in units of its own size.
  std::vector<std::array<unsigned int, n_vertices>> node_at; ///< By child and vertex.
  mutable std::optional<std::pair<unsigned int, Subcell>> last_leaf;
  std::vector<Child> ghosts;
  std::optional<MeshCells> listed;
  std::vector<PatchFace> patch_faces;
};

} // namespace

unsigned int choose_divisions(const CoarseMesh &coarse, unsigned int refinements,
                              unsigned int degree, MPI_Comm comm) {
  // p4est parts the ranks only between leaves, so each rank needs at least a hundred or so.
  constexpr double cells_for_one_division = 1024;
  constexpr double cells_for_two_divisions = 65536;
  const double on_a_rank = static_cast<double>(coarse.cells.n_cells()) *
                           std::exp2(coarse.cells.dim * refinements) / n_ranks(comm);
  if (degree > 1 || !coarse.depths.empty() || on_a_rank < cells_for_one_division)
    return 0;
  return std::min(on_a_rank < cells_for_two_divisions ? 1U : 2U, refinements);
}

template <int dim>
std::unique_ptr<WholeMesh<dim>> make_hypercube_mesh(const CoarseMesh &coarse,
                                                    unsigned int refinements,
                                                    unsigned int divisions, MPI_Comm comm) {
  return std::make_unique<HypercubeMesh<dim>>(coarse, refinements, divisions, comm);
}

template std::unique_ptr<WholeMesh<2>> make_hypercube_mesh(const CoarseMesh &, unsigned int,
                                                           unsigned int, MPI_Comm);
template std::unique_ptr<WholeMesh<3>> make_hypercube_mesh(const CoarseMesh &, unsigned int,
                                                           unsigned int, MPI_Comm);

} // namespace bulksurf
