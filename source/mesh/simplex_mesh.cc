// The distributed mesh of triangles or tetrahedra.
#include <bulksurf/base/collective.h>
#include <bulksurf/base/point_conversion.h>
#include <bulksurf/mesh/bisection.h>
#include <bulksurf/mesh/bulk_mesh.h>
#include <bulksurf/mesh/local_mesh.h>
#include <bulksurf/mesh/refine_simplices.h>

#include <algorithm>
#include <map>

namespace bulksurf {
namespace {

/// The ghosts of a run are the cells that share a vertex with it.
Halo with_ghosts(const CellList &list, const CellRun &run, MPI_Comm comm) {
  const Distribution owned(run.end - run.first, comm);
  const unsigned int n = list.vertices_per_cell();
  std::vector<bool> touched(list.points.size());
  std::for_each_n(list.cell_vertices.data() + n * list.place_of(run.first), n * owned.n_owned,
                  [&](unsigned int v) { touched[v] = true; });
  std::vector<GlobalIndex> ghosts;
  for (std::size_t cell = 0; cell < list.n_cells(); ++cell) {
    const auto number = static_cast<GlobalIndex>(list.number_of(cell));
    if (const unsigned int *v = list.vertices_of(cell);
        !owned.owns(number) && std::any_of(v, v + n, [&](unsigned int i) { return touched[i]; }))
      ghosts.push_back(number);
  }
  return {owned, ghosts};
}

template <int dim>
class SimplexMesh : public WholeMesh<dim> {
public:
  SimplexMesh(CellList list, const CellRun &run, Depths of_run, std::vector<Marks> roots,
              MPI_Comm comm)
      : depths(std::move(of_run)), roots(std::move(roots)),
        bulges(std::move(list.bulges)), listed{with_ghosts(list, run, comm), {}} {
    const std::size_t first = list.place_of(run.first);
    std::vector<unsigned int> number_of(list.points.size(), no_vertex);
    cell_vertices.reserve(n * listed.order.size());
    listed.materials.reserve(listed.order.size());
    for (std::size_t cell = 0; cell < listed.order.size(); ++cell) {
      const std::size_t in_list = cell < listed.order.n_owned()
                                      ? first + cell
                                      : list.place_of(listed.order.global_index(cell));
      listed.materials.push_back(list.materials[in_list]);
      std::for_each_n(list.vertices_of(in_list), n, [&](unsigned int v) {
        if (number_of[v] == no_vertex) {
          number_of[v] = points.size();
          points.push_back(list.points[v]);
          list_vertices.push_back(v);
        }
        cell_vertices.push_back(number_of[v]);
      });
    }
    list_faces(list);
  }

  const MeshCells &cells() const override { return listed; }
  const std::vector<PatchFace> &faces() const override { return patch_faces; }
  bool is_simplex() const override { return true; }
  unsigned int vertex_index(unsigned int cell, unsigned int corner) const override {
    return cell_vertices[std::size_t{cell} * n + corner];
  }
  Position vertex(unsigned int cell, unsigned int corner) const override {
    return points[vertex_index(cell, corner)];
  }

  unsigned int depth(unsigned int cell) const override { return depths.empty() ? 0 : depths[cell]; }
  std::vector<Marks> marks_of_roots() const override { return roots; }

  /// At degree 1 the nodes are the vertices. To tell that, deal.II would first find all edges and
  /// faces, which takes as long as a hundred steps, and more memory than all the rest.
  NodeKeys node_keys(const dealii::FiniteElement<dim> &element) const override {
    if (element.degree == 1)
      return {cell_vertices};
    const auto itself = [](unsigned int cell, unsigned int corner) {
      return std::pair{cell, corner};
    };
    return LocalMesh<dim>(listed.order, n, *this, itself).node_keys(element);
  }

  NodeFunction curved_nodes(const dealii::FiniteElement<dim> &element) const override {
    return [this, unit_points = element.get_unit_support_points()](
               unsigned int cell, const auto &wanted, auto &nodes) {
      std::vector<unsigned int> in_list(n);
      for (unsigned int v = 0; v < n; ++v)
        in_list[v] = list_vertices[vertex_index(cell, v)];
      for (const unsigned int i : wanted) {
        Position &node =
            nodes.emplace_back(bulge_at(bulges, in_list, dim, to_position(unit_points[i])));
        for (unsigned int v = 0; v < n; ++v)
          node = node + shape.d_linear_shape_function(unit_points[i], v) * vertex(cell, v);
      }
    };
  }

private:
  static constexpr unsigned int n = dim + 1;
  static constexpr dealii::ReferenceCell shape = dealii::ReferenceCells::get_simplex<dim>();

  /// Calls work(face, description) for the faces with a patch, of the owned and the ghost cells.
  template <typename Work>
  void find_patch_faces(const CellList &list, const Work &work) const {
    std::vector<bool> is_on_a_patch(list.points.size());
    for (const auto *faces : {&list.boundary, &list.inner})
      for (const BoundaryFace &face : *faces)
        std::for_each_n(face.vertices.begin(), dim,
                        [&](unsigned int v) { is_on_a_patch[v] = true; });

    for (unsigned int cell = 0; cell < listed.order.size(); ++cell) {
      std::array<unsigned int, n> v{};
      for (unsigned int k = 0; k < n; ++k)
        v[k] = list_vertices[vertex_index(cell, k)];
      if (std::count_if(v.begin(), v.end(), [&](unsigned int i) { return is_on_a_patch[i]; }) < dim)
        continue;
      for (unsigned int f = 0; f < n; ++f) {
        Corners corners;
        VertexSet key{no_vertex, no_vertex, no_vertex, no_vertex};
        for (unsigned int k = 0; k < dim; ++k)
          key[k] = v[corners.emplace_back(shape.face_to_cell_vertices(f, k, 1))];
        if (const BoundaryFace *outer = list.find_boundary_face(sorted(key)))
          work(PatchFace{cell, outer->patch, corners}, nullptr);
        else if (const BoundaryFace *inner = list.find_inner_face(sorted(key)))
          work(PatchFace{cell, inner->patch, corners}, inner);
      }
    }
  }

  void list_faces(const CellList &list) {
    std::map<const BoundaryFace *, std::vector<PatchFace>> sides;
    find_patch_faces(list, [&](const PatchFace &face, const BoundaryFace *inner) {
      if (inner != nullptr)
        sides[inner].push_back(face);
    });
    find_patch_faces(list, [&](const PatchFace &face, const BoundaryFace *inner) {
      if (face.cell >= listed.order.n_owned())
        return;
      patch_faces.push_back(face);
      if (inner != nullptr)
        meet(patch_faces.back(), sides[inner][sides[inner][0].cell == face.cell ? 1 : 0]);
    });
  }

  /// An inner face has its vertices in the order that the first of its cells gives them.
  void meet(PatchFace &face, const PatchFace &other) const {
    const auto rank_of = [&](unsigned int cell) {
      return std::pair{listed.materials[cell], listed.order.global_index(cell)};
    };
    face.other_material = listed.materials[other.cell];
    face.is_speaker = rank_of(face.cell) < rank_of(other.cell);
    if (rank_of(face.cell).second > rank_of(other.cell).second)
      for (unsigned int k = 0; k < dim; ++k)
        for (unsigned int v = 0; v < n; ++v)
          if (vertex_index(face.cell, v) == vertex_index(other.cell, other.corners[k]))
            face.corners[k] = v;
  }

  Depths depths;
  std::vector<Marks> roots;
  Bulges bulges;
  MeshCells listed;
  std::vector<Position> points;
  std::vector<unsigned int> list_vertices; ///< Their indices in the list.
  std::vector<unsigned int> cell_vertices;
  std::vector<PatchFace> patch_faces;
};

} // namespace

template <int dim>
std::unique_ptr<WholeMesh<dim>> make_simplex_mesh(CoarseMesh coarse, unsigned int refinements,
                                                  MPI_Comm comm) {
  CellList &cells = coarse.cells;
  const std::optional<Formula> &level_set = coarse.outline.level_set;
  const std::size_t n_uniform = coarse.outline.n_cells << dim * refinements;
  if (coarse.depths.empty()) {
    const CellRun run = run_of_rank(n_uniform, this_rank(comm), n_ranks(comm));
    cells = deal_portions(std::move(cells), comm);
    fail_together(comm,
                  [&] { cells = refine_around(std::move(cells), run, refinements, level_set); });
    return std::make_unique<SimplexMesh<dim>>(std::move(cells), run, Depths(), std::vector<Marks>(),
                                              comm);
  }

  CellTree tree{{dim, true}, std::move(coarse.depths), {}};
  on_root(comm, [&] {
    cells = bisect(refine_around(std::move(cells), {0, n_uniform}, refinements, level_set),
                   coarse.outline, tree, coarse.is_too_large);
  });
  tree.roots.resize(n_uniform);
  MPI_Bcast(tree.roots.data(), static_cast<int>(n_uniform * sizeof(Marks)), MPI_BYTE, 0, comm);
  const Depths depths = gather_depths(this_rank(comm) == 0 ? tree.depths : Depths(), comm);
  const CellRun run = run_of_rank(depths.size(), this_rank(comm), n_ranks(comm));
  return std::make_unique<SimplexMesh<dim>>(
      deal_portions(std::move(cells), comm), run,
      Depths(depths.data() + run.first, depths.data() + run.end), std::move(tree.roots), comm);
}

template std::unique_ptr<WholeMesh<2>> make_simplex_mesh(CoarseMesh, unsigned int, MPI_Comm);
template std::unique_ptr<WholeMesh<3>> make_simplex_mesh(CoarseMesh, unsigned int, MPI_Comm);

} // namespace bulksurf
