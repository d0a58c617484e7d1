#include <bulksurf/coarse_mesh/cell_checks.h>
#include <bulksurf/mesh/bisection.h>
#include <bulksurf/mesh/edge_splitter.h>

namespace bulksurf {
namespace {

struct MarkedCell {
  VertexSet vertices;
  Marks marks{};
  std::size_t first_child = 0; ///< 0 for a leaf.
  std::size_t checked = 0;     ///< When its edges were last found whole.
};

class Bisection {
public:
  Bisection(const CellList &whole, const Outline &outline, const SizeTest &is_too_large)
      : whole(whole), is_too_large(is_too_large), edges(whole, outline) {
    for (std::size_t cell = 0; cell < whole.n_cells(); ++cell)
      cells.push_back(mark_longest_edges(whole.vertices_of(cell)));
  }

  CellList refine(CellTree &tree) {
    Depths &depths = tree.depths;
    std::size_t position = 0;
    for (std::size_t root = 0; root < whole.n_cells(); ++root)
      follow(root, 0, depths, position);
    do
      edges.mirror();
    while (divide_at_split_edges());

    CellList fine = edges.finish();
    depths.clear();
    for (std::size_t root = 0; root < whole.n_cells(); ++root) {
      list_leaves(root, 0, fine, depths);
      tree.roots.push_back(cells[root].marks);
      fine.materials.resize(depths.size(), whole.materials[root]);
    }
    require_positive_simplices(fine);
    return fine;
  }

private:
  using Corner = Marks::Corner;

  MarkedCell mark_longest_edges(const unsigned int *vertices) const {
    MarkedCell cell{{no_vertex, no_vertex, no_vertex, no_vertex}};
    std::copy_n(vertices, whole.dim + 1, cell.vertices.begin());
    std::map<std::pair<double, VertexSet>, std::array<Corner, 2>> by_length;
    for (Corner i = 0; i <= whole.dim; ++i)
      for (Corner j = 0; j < i; ++j)
        by_length[edges.rank_of(edge_between(vertices[i], vertices[j]))] = {i, j};
    for (const auto &[rank, ends] : by_length) {
      cell.marks.cut = ends;
      const auto [one, another] = Marks::others(ends[0], ends[1]);
      cell.marks.peaks[one] = another;
      cell.marks.peaks[another] = one;
    }
    return cell;
  }

  void divide(std::size_t index) {
    cells[index].first_child = cells.size();
    const MarkedCell cell = cells[index];
    const auto [one, another] = Marks::others(cell.marks.cut[0], cell.marks.cut[1]);
    const unsigned int middle =
        edges.split(cell.vertices[cell.marks.cut[0]], cell.vertices[cell.marks.cut[1]],
                    {cell.vertices[one], cell.vertices[another]});
    for (const unsigned int end : {0, 1}) {
      cells.push_back({cell.vertices, cell.marks.child(whole.dim, end)});
      cells.back().vertices[cell.marks.cut[1 - end]] = middle;
    }
  }

  void shrink(std::size_t index) {
    std::vector<Position> vertices;
    for (unsigned int v = 0; v <= whole.dim; ++v)
      vertices.push_back(edges.point(cells[index].vertices[v]));
    if (!is_too_large(vertices))
      return;
    divide(index);
    for (const unsigned int end : {0, 1})
      shrink(cells[index].first_child + end);
  }

  void follow(std::size_t index, unsigned int depth, const Depths &wanted, std::size_t &position) {
    if (wanted[position] <= depth) {
      ++position;
      if (is_too_large)
        shrink(index);
      return;
    }
    divide(index);
    for (const unsigned int end : {0, 1})
      follow(cells[index].first_child + end, depth + 1, wanted, position);
  }

  bool has_split_edge(MarkedCell &cell) const {
    const std::size_t since = std::exchange(cell.checked, edges.clock());
    for (unsigned int i = 0; i <= whole.dim; ++i)
      for (unsigned int j = 0; j < i; ++j)
        if (edges.is_split(cell.vertices[i], cell.vertices[j], since))
          return true;
    return false;
  }

  /// Returns whether there were any.
  bool divide_at_split_edges() {
    const std::size_t before = cells.size();
    for (std::size_t index = 0; index < cells.size(); ++index)
      if (cells[index].first_child == 0 && has_split_edge(cells[index]))
        divide(index);
    return cells.size() > before;
  }

  void list_leaves(std::size_t index, unsigned int depth, CellList &fine, Depths &depths) const {
    const MarkedCell &cell = cells[index];
    for (unsigned int end = 0; end < 2 && cell.first_child != 0; ++end)
      list_leaves(cell.first_child + end, depth + 1, fine, depths);
    if (cell.first_child != 0)
      return;
    std::copy_n(cell.vertices.begin(), whole.dim + 1, std::back_inserter(fine.cell_vertices));
    depths.push_back(depth);
  }

  const CellList &whole;
  const SizeTest &is_too_large;
  EdgeSplitter edges;
  std::vector<MarkedCell> cells; ///< Those of `whole`, and then pairs of children.
};

} // namespace

CellList bisect(const CellList &whole, const Outline &outline, CellTree &tree,
                const SizeTest &is_too_large) {
  return Bisection(whole, outline, is_too_large).refine(tree);
}

} // namespace bulksurf
