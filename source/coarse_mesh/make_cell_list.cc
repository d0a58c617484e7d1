#include <bulksurf/base/buckets.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/base/text.h>
#include <bulksurf/coarse_mesh/cell_checks.h>
#include <bulksurf/coarse_mesh/make_cell_list.h>
#include <bulksurf/coarse_mesh/materials.h>

#include <deal.II/base/point.h>
#include <deal.II/base/utilities.h>

#include <fmt/format.h>

#include <algorithm>

namespace bulksurf {
namespace {

using Block = ElementList::Block;

class CellListMaker {
public:
  explicit CellListMaker(ElementList elements) : elements(std::move(elements)) {}

  CellList make() {
    choose_cell_kind();
    number_vertices();
    collect_cells();
    collect_bulges();
    orient_cells(cells, labels);
    assign_materials(cells, cell_groups, elements);
    find_faces(cells, labels, named_faces());
    assign_patches();
    name_groups(cells.material_groups, cells.dim);
    name_groups(cells.boundary_groups, cells.dim - 1);
    cells.boundary_hint = elements.boundary_hint;
    cells.material_hint = elements.material_hint;
    cells.findings = elements.findings;
    for (NodeLink &link : cells.findings.periodic)
      link.images = between_vertices(link.images);
    if (cells.dim == 3)
      find_loose_faces();
    return std::move(cells);
  }

private:
  void choose_cell_kind() {
    cells.dim = elements.dimension();
    if (cells.dim < 2)
      throw InputError("it has no cells. Gmsh saves only what is in a physical group once there is "
                       "one: add a Physical Surface or Physical Volume");
    std::set<std::string> kinds;
    for (const Block &block : elements.blocks)
      if (block.type->dim == cells.dim) {
        if (block.type->vertices.empty())
          throw InputError("it has " + block.type->plural +
                           "; only triangles, quadrilaterals, "
                           "tetrahedra and hexahedra of order 1 or 2 are supported");
        kinds.insert(block.type->plural);
        cells.simplex = block.type->is_simplex();
        cell_blocks.push_back(&block);
      }
    if (kinds.size() > 1)
      throw InputError("it has mixed cells, " + join({kinds.begin(), kinds.end()}, " and ") +
                       "; all must be of one kind");
  }

  static unsigned int node_of(const Block &block, std::size_t element, unsigned int k) {
    return block.nodes[element * block.type->n_nodes + k];
  }

  /// Numbers the nodes that are vertices. For simplices the order is that of a Hilbert curve,
  /// which the cells inherit: it makes compact partitions and keeps neighbours near in memory.
  void number_vertices() {
    vertex_of_node.assign(elements.points.size(), no_vertex);
    std::vector<std::pair<std::uint64_t, unsigned int>> order;
    for (const Block *block : cell_blocks)
      for (std::size_t e = 0; e < block->labels.size(); ++e)
        for (const unsigned int k : block->type->vertices)
          if (const unsigned int node = node_of(*block, e, k);
              std::exchange(vertex_of_node[node], 0) == no_vertex)
            order.emplace_back(0, node);

    Position low = elements.points[order[0].second];
    double extent = 0;
    for (const auto &entry : order)
      for (unsigned int d = 0; d < 3; ++d)
        low[d] = std::min(low[d], elements.points[entry.second][d]);
    for (const auto &entry : order)
      for (unsigned int d = 0; d < 3; ++d)
        extent = std::max(extent, elements.points[entry.second][d] - low[d]);
    if (cells.simplex && extent > 0)
      cells.dim == 2 ? place_on_curve<2>(order, low, extent)
                     : place_on_curve<3>(order, low, extent);
    std::sort(order.begin(), order.end());

    for (const auto &entry : order) {
      vertex_of_node[entry.second] = cells.points.size();
      cells.points.push_back(elements.points[entry.second]);
    }
    if (cells.dim == 2)
      flatten(cells.points, extent);
  }

  template <int dim>
  void place_on_curve(std::vector<std::pair<std::uint64_t, unsigned int>> &order,
                      const Position &low, double extent) const {
    constexpr int bits = 16;
    std::vector<std::array<std::uint64_t, dim>> grid(order.size());
    for (std::size_t i = 0; i < order.size(); ++i)
      for (unsigned int d = 0; d < dim; ++d)
        grid[i][d] = static_cast<std::uint64_t>((elements.points[order[i].second][d] - low[d]) /
                                                extent * ((1U << bits) - 1));
    const auto on_curve = dealii::Utilities::inverse_Hilbert_space_filling_curve<dim>(grid, bits);
    for (std::size_t i = 0; i < order.size(); ++i)
      order[i].first = dealii::Utilities::pack_integers<dim>(on_curve[i], bits);
  }

  /// Sorts the cells by their vertices. Format 2.2 repeats a cell for each group that it is in.
  void collect_cells() {
    using Element = std::pair<const Block *, std::size_t>;
    const auto vertex = [&](const Element &e, unsigned int v) {
      return vertex_of_node[node_of(*e.first, e.second, e.first->type->vertices[v])];
    };
    const unsigned int n = cells.vertices_per_cell();
    const Buckets<Element> by_first_vertex(cells.points.size(), [&](const auto &put) {
      for (const Block *block : cell_blocks)
        for (Element e{block, 0}; e.second < block->labels.size(); ++e.second) {
          unsigned int first = no_vertex;
          for (unsigned int v = 0; v < n; ++v)
            first = std::min(first, vertex(e, v));
          put(first, e);
        }
    });

    const Element *last = by_first_vertex.end(cells.points.size() - 1);
    const std::size_t n_elements = last - by_first_vertex.begin(0);
    cells.cell_vertices.reserve(n * n_elements);
    labels.reserve(n_elements);
    cell_groups.reserve(n_elements);
    std::vector<std::pair<std::array<unsigned int, 8>, Element>> bucket;
    for (std::size_t first = 0; first < cells.points.size(); ++first) {
      bucket.clear();
      for (const Element *e = by_first_vertex.begin(first); e != by_first_vertex.end(first); ++e) {
        if (constexpr std::ptrdiff_t ahead = 16; last - e > ahead) { // the file's order is random
          const auto &[block, index] = e[ahead];
          __builtin_prefetch(&block->nodes[index * block->type->n_nodes]);
          __builtin_prefetch(&block->labels[index]);
          __builtin_prefetch(&block->groups[index]);
        }
        auto &key = bucket.emplace_back(std::array<unsigned int, 8>{}, *e).first;
        for (unsigned int v = 0; v < n; ++v)
          key[v] = vertex(*e, v);
        for (unsigned int i = 1; i < n; ++i) // a sort without branches
          for (unsigned int j = i; j > 0; --j)
            std::tie(key[j - 1], key[j]) =
                std::pair{std::min(key[j - 1], key[j]), std::max(key[j - 1], key[j])};
      }
      std::sort(bucket.begin(), bucket.end());
      for (std::size_t i = 0; i < bucket.size(); ++i) {
        const auto &[block, index] = bucket[i].second;
        if (i > 0 && bucket[i].first == bucket[i - 1].first) {
          cell_groups.back() =
              elements.group_sets.index_of_union(cell_groups.back(), block->groups[index]);
          continue;
        }
        for (unsigned int v = 0; v < n; ++v)
          cells.cell_vertices.push_back(vertex(bucket[i].second, v));
        labels.push_back(block->labels[index]);
        cell_groups.push_back(block->groups[index]);
      }
    }
    cells.materials.resize(labels.size());
  }

  VertexSet vertex_set(const Block &block, std::size_t element,
                       const std::vector<unsigned int> &nodes) const {
    VertexSet vertices{no_vertex, no_vertex, no_vertex, no_vertex};
    for (std::size_t i = 0; i < nodes.size(); ++i)
      vertices[i] = vertex_of_node[node_of(block, element, nodes[i])];
    return sorted(vertices);
  }

  std::map<unsigned int, unsigned int>
  between_vertices(const std::map<unsigned int, unsigned int> &nodes) const {
    std::map<unsigned int, unsigned int> vertices;
    for (const auto &[source, image] : nodes)
      if (vertex_of_node[source] != no_vertex && vertex_of_node[image] != no_vertex)
        vertices[vertex_of_node[source]] = vertex_of_node[image];
    return vertices;
  }

  void collect_bulges() {
    for (const Block *block : cell_blocks)
      for (std::size_t m = 0; m < block->type->midpoints.size(); ++m)
        for (std::size_t e = 0; !block->type->midpoints[m].empty() && e < block->labels.size();
             ++e) {
          const VertexSet ends = vertex_set(*block, e, block->type->midpoints[m]);
          Position offset = elements.points[node_of(*block, e, cells.vertices_per_cell() + m)] -
                            cells.centre_of(ends);
          offset[2] = cells.dim == 2 ? 0 : offset[2];
          if (norm(offset) > 1e-10 * norm(cells.points[ends[1]] - cells.points[ends[0]]))
            cells.bulges.emplace(ends, offset);
        }
  }

  void name_groups(std::vector<Group> &groups, unsigned int dim) {
    for (Group &group : groups) {
      group.name = elements.group_names[{dim, group.id}];
      group.scoped_name = elements.scoped_names[{dim, group.id}];
    }
  }

  /// Faces that only node sets name stay in group 0 too.
  void add_node_set(long id, const std::vector<std::size_t> &nodes,
                    std::vector<unsigned int> &face_groups) {
    std::vector<bool> is_member(cells.points.size());
    for (const std::size_t node : nodes)
      if (vertex_of_node[node] != no_vertex)
        is_member[vertex_of_node[node]] = true;
    for (std::size_t f = 0; f < cells.boundary.size(); ++f)
      if (const VertexSet &vertices = cells.boundary[f].vertices;
          std::all_of(vertices.begin(), vertices.end(),
                      [&](unsigned int v) { return v == no_vertex || is_member[v]; })) {
        std::set<long> ids = elements.group_sets.or_zero(face_groups[f]);
        ids.insert(id);
        face_groups[f] = elements.group_sets.index_of(ids);
      }
  }

  /// Calls work(vertices, groups) for each element that may be a face of a cell.
  template <typename Work>
  void for_each_face_element(const Work &work) const {
    for (const Block &block : elements.blocks)
      for (std::size_t e = 0; block.type->dim + 1 == cells.dim && e < block.labels.size(); ++e)
        work(vertex_set(block, e, block.type->vertices), block.groups[e]);
  }

  std::vector<VertexSet> named_faces() const {
    std::vector<VertexSet> faces;
    for_each_face_element([&](const VertexSet &vertices, unsigned int set) {
      if (!elements.group_sets[set].empty())
        faces.push_back(vertices);
    });
    std::sort(faces.begin(), faces.end());
    return faces;
  }

  void assign_patches() {
    const std::size_t n_outer = cells.boundary.size();
    std::vector<unsigned int> face_groups(n_outer + cells.inner.size(),
                                          elements.group_sets.index_of({}));
    std::map<long, Group> groups;
    for_each_face_element([&](const VertexSet &vertices, unsigned int own) {
      for (const long id : elements.group_sets[own])
        groups.try_emplace(id);
      const auto join_groups = [&](std::size_t f) {
        face_groups[f] = elements.group_sets.index_of_union(face_groups[f], own);
      };
      if (const BoundaryFace *outer = cells.find_boundary_face(vertices))
        join_groups(outer - cells.boundary.data());
      else if (const BoundaryFace *inner = cells.find_inner_face(vertices))
        join_groups(n_outer + (inner - cells.inner.data()));
    });
    for (const auto &[id, nodes] : elements.node_sets)
      add_node_set(id, nodes, face_groups);

    std::map<std::tuple<bool, unsigned int, std::array<unsigned int, 2>>, unsigned int> patches;
    for (std::size_t f = 0; f < face_groups.size(); ++f) {
      const bool is_outer = f < n_outer;
      BoundaryFace &face = is_outer ? cells.boundary[f] : cells.inner[f - n_outer];
      const auto [entry, is_new] =
          patches.try_emplace({is_outer, face_groups[f], face.materials}, patches.size());
      face.patch = entry->second;
      if (is_new)
        for (const long id : is_outer ? elements.group_sets.or_zero(face_groups[f])
                                      : elements.group_sets[face_groups[f]])
          (is_outer ? groups[id].patches : groups[id].inner_patches).push_back(face.patch);
    }
    for (const auto &[id, group] : groups)
      cells.boundary_groups.emplace_back(group).id = id;
  }

  /// Named faces beside the cells are what is left of a volume that was not saved, or are shells.
  void find_loose_faces() {
    std::size_t n_loose = 0;
    std::set<std::string> names;
    for (const Block &block : elements.blocks)
      for (std::size_t e = 0; block.type->dim == 2 && e < block.labels.size(); ++e) {
        const std::vector<unsigned int> &corners = block.type->vertices;
        if (vertex_set(block, e, corners)[corners.size() - 1] != no_vertex)
          continue;
        bool is_named = false;
        for (const long id : elements.group_sets[block.groups[e]])
          if (const std::string &name = elements.group_names[{2, id}]; !name.empty()) {
            names.insert(name);
            is_named = true;
          }
        n_loose += is_named ? 1 : 0;
      }
    if (n_loose > 0)
      cells.findings.faults.push_back(fmt::format(
          "has {} surface element{} ({}) on no cell. If a body is missing, mesh it as a solid, and "
          "in Gmsh put it in a Physical Volume; otherwise remove those groups",
          n_loose, n_loose == 1 ? "" : "s", excerpt(join({names.begin(), names.end()}))));
  }

  ElementList elements;
  std::vector<const Block *> cell_blocks;
  std::vector<unsigned int> vertex_of_node;
  std::vector<long> labels;
  std::vector<unsigned int> cell_groups;
  CellList cells;
};

} // namespace

CellList make_cell_list(ElementList elements) {
  return CellListMaker(std::move(elements)).make();
}

} // namespace bulksurf
