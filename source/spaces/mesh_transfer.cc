#include <bulksurf/base/point_conversion.h>
#include <bulksurf/spaces/mesh_transfer.h>
#include <bulksurf/spaces/space.h>

namespace bulksurf {

/// Goes through both trees at once, and finds the old cell of each owned node of the new mesh.
class MeshTransfer::Walk {
public:
  explicit Walk(MeshTransfer &transfer)
      : transfer(transfer), old_depths(transfer.from.tree().depths), tree(transfer.to.tree()),
        owned(transfer.to.table().owned_cells().size(), transfer.to.nodes().comm),
        has_row(transfer.to.constraints().n_owned()) {
    transfer.to.with_bulk_space([&](const auto &space) {
      for (const auto &point : space.element().get_unit_support_points())
        unit_points.push_back(to_position(point));
      shape = [&element = space.element()](unsigned int node, const Position &xi) {
        return element.shape_value(node, to_point<std::decay_t<decltype(element)>::dimension>(xi));
      };
    });
    for (std::size_t root = 0, old = 0; position < owned.first + owned.n_owned; ++root) {
      visit(tree.roots.empty() ? Marks() : tree.roots[root], 0, old);
      old = tree.division.skip(old_depths, old, 0);
    }
  }

private:
  Marks child_of(const Marks &marks, unsigned int child) const {
    return tree.division.simplex ? marks.child(tree.division.dim, child) : marks;
  }

  /// `old` is the position of the old cell that holds this one, or else of its first descendant.
  void visit(const Marks &marks, int depth, std::size_t old) {
    if (tree.depths[position] <= depth) {
      if (position >= owned.first && position < owned.first + owned.n_owned)
        add_rows(position - owned.first, marks, depth, old);
      ++position;
      return;
    }
    const bool is_divided_in_both = old_depths[old] > depth;
    for (unsigned int child = 0; child < tree.division.n_children(); ++child) {
      if (!is_divided_in_both)
        below_old_cell.emplace_back(marks, child);
      visit(child_of(marks, child), depth + 1, old);
      if (is_divided_in_both)
        old = tree.division.skip(old_depths, old, depth + 1);
      else
        below_old_cell.pop_back();
    }
  }

  std::size_t locate(Position &xi, Marks marks, int depth, std::size_t old) const {
    for (auto step = below_old_cell.rbegin(); step != below_old_cell.rend(); ++step)
      xi = tree.in_parent(step->first, step->second, xi);
    while (old_depths[old] > depth++) {
      const unsigned int child = tree.enter_child(marks, xi);
      for (unsigned int earlier = 0; earlier < child; ++earlier)
        old = tree.division.skip(old_depths, old, depth);
      marks = child_of(marks, child);
    }
    return old;
  }

  void add_rows(unsigned int cell, const Marks &marks, int depth, std::size_t old) {
    const bool is_kept = old_depths[old] == depth;
    transfer.is_kept.push_back(is_kept);
    const std::size_t n = unit_points.size();
    for (unsigned int node = 0; node < n; ++node) {
      const unsigned int row = transfer.to.constraints().index_of(cell, node);
      if (row >= has_row.size() || has_row[row])
        continue;
      has_row[row] = true;
      Position xi = unit_points[node];
      const std::size_t holder = locate(xi, marks, depth, old);
      for (unsigned int k = 0; k < n; ++k)
        if (const double weight = is_kept ? (k == node ? 1 : 0) : shape(k, xi);
            std::abs(weight) > 1e-13)
          transfer.entries.push_back({row, static_cast<GlobalIndex>(holder * n + k), weight});
    }
  }

  MeshTransfer &transfer;
  Depths old_depths;
  CellTree tree;
  Distribution owned;
  std::vector<Position> unit_points;
  std::function<double(unsigned int, const Position &)> shape;
  std::vector<bool> has_row;
  std::size_t position = 0;
  /// The parents and children on the way down from the old cell.
  std::vector<std::pair<Marks, unsigned int>> below_old_cell;
};

MeshTransfer::MeshTransfer(const Domain &from, const Domain &to)
    : from(from), to(to),
      by_cells(make_vector(from.table().owned_cells().size() * from.table().nodes_per_cell(),
                           from.nodes().comm)) {
  const Walk walk(*this);
  GlobalIndex first = std::numeric_limits<GlobalIndex>::max();
  GlobalIndex end = 0;
  for (const Entry &entry : entries) {
    first = std::min(first, entry.column);
    end = std::max(end, entry.column + 1);
  }
  Vector indices = make_vector(entries.empty() ? 0 : end - first, to.nodes().comm);
  std::iota(indices.begin(), indices.end(), first);
  needed = Selection(by_cells, indices);
  for (Entry &entry : entries)
    entry.column -= first;
}

Vector MeshTransfer::operator()(const Domain &old_part, const Domain &new_part,
                                const Vector &values) const {
  Vector result = new_part.nodes().zero;
  if (old_part.is_point()) {
    std::copy(values.begin(), values.end(), result.begin());
    return result;
  }
  Vector whole = values;
  for (const Domain *part = &old_part; part != &from; part = part->parent()) {
    Vector wider = part->parent()->nodes().zero;
    part->trace().insert(wider, whole);
    whole.swap(wider);
  }
  const std::vector<double> local = from.constraints().local_values(whole);
  Vector of_cells = by_cells;
  double *next = of_cells.begin();
  for (const unsigned int cell : from.table().owned_cells())
    for (unsigned int node = 0; node < from.table().nodes_per_cell(); ++node)
      *next++ = local[from.constraints().index_of(cell, node)];

  const Vector known = needed(of_cells);
  Vector moved = to.nodes().zero;
  for (const auto &[row, column, weight] : entries)
    moved.begin()[row] += weight * known.begin()[column];
  const auto narrowed = [&](const auto &self, const Domain &part) -> Vector {
    return &part == &to ? moved : part.trace()(self(self, *part.parent()));
  };
  return narrowed(narrowed, new_part);
}

} // namespace bulksurf
