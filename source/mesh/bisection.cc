#include <bulksurf/coarse_mesh/cell_checks.h>
#include <bulksurf/mesh/bisection.h>
#include <bulksurf/mesh/edge_splitter.h>

namespace bulksurf {
namespace {

/// A simplex with the edge that is cut next. Each face of a tetrahedron has a marked edge too, on
/// which the cells on its two sides agree.
struct MarkedCell {
  using Corner = unsigned char;

  VertexSet vertices;
  std::array<Corner, 2> cut{};
  std::array<Corner, 4> peaks{}; ///< In the face opposite a corner: the one off its marked edge.
  bool is_flagged = false;
  std::size_t first_child = 0; ///< 0 for a leaf.
  std::size_t checked = 0;     ///< When its edges were last found whole.

  /// The first two corners but these.
  static std::array<Corner, 2> others(Corner one, Corner another) {
    std::array<Corner, 2> found{};
    for (Corner corner = 0, k = 0; k < 2; ++corner)
      if (corner != one && corner != another)
        found[k++] = corner;
    return found;
  }

  /// The half in which the middle takes the place of one end, and so keeps the orientation.
  MarkedCell child(unsigned int dim, unsigned int end, unsigned int middle) const {
    const Corner kept = cut[end];
    const Corner moved = cut[1 - end];
    MarkedCell half{vertices, others(moved, dim == 2 ? 3 : peaks[moved])};
    half.vertices[moved] = middle;
    half.peaks.fill(moved);
    half.peaks[moved] = peaks[moved];
    const bool is_planar = peaks[kept] == peaks[moved];
    if (is_planar && is_flagged)
      half.peaks[kept] = peaks[moved];
    half.is_flagged = is_planar && !is_flagged;
    return half;
  }
};

class Bisection {
public:
  Bisection(const CellList &whole, const Outline &outline) : whole(whole), edges(whole, outline) {
    for (std::size_t cell = 0; cell < whole.n_cells(); ++cell)
      cells.push_back(mark_longest_edges(whole.vertices_of(cell)));
  }

  CellList refine(Depths &depths) {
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
      fine.materials.resize(depths.size(), whole.materials[root]);
    }
    require_positive_simplices(fine);
    return fine;
  }

private:
  using Corner = MarkedCell::Corner;

  MarkedCell mark_longest_edges(const unsigned int *vertices) const {
    MarkedCell cell{{no_vertex, no_vertex, no_vertex, no_vertex}};
    std::copy_n(vertices, whole.dim + 1, cell.vertices.begin());
    std::map<std::pair<double, VertexSet>, std::array<Corner, 2>> by_length;
    for (Corner i = 0; i <= whole.dim; ++i)
      for (Corner j = 0; j < i; ++j)
        by_length[edges.rank_of(edge_between(vertices[i], vertices[j]))] = {i, j};
    for (const auto &[rank, ends] : by_length) {
      cell.cut = ends;
      const auto [one, another] = MarkedCell::others(ends[0], ends[1]);
      cell.peaks[one] = another;
      cell.peaks[another] = one;
    }
    return cell;
  }

  void divide(std::size_t index) {
    cells[index].first_child = cells.size();
    const MarkedCell cell = cells[index];
    const auto [one, another] = MarkedCell::others(cell.cut[0], cell.cut[1]);
    const unsigned int middle = edges.split(cell.vertices[cell.cut[0]], cell.vertices[cell.cut[1]],
                                            {cell.vertices[one], cell.vertices[another]});
    for (const unsigned int end : {0, 1})
      cells.push_back(cell.child(whole.dim, end, middle));
  }

  void follow(std::size_t index, unsigned int depth, const Depths &wanted, std::size_t &position) {
    if (wanted[position] <= depth) {
      ++position;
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
  EdgeSplitter edges;
  std::vector<MarkedCell> cells; ///< Those of `whole`, and then pairs of children.
};

} // namespace

CellList bisect(const CellList &whole, const Outline &outline, Depths &depths) {
  return Bisection(whole, outline).refine(depths);
}

} // namespace bulksurf
