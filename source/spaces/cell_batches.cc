#include <bulksurf/spaces/cell_basis.h>
#include <bulksurf/spaces/cell_batches.h>

#include <algorithm>

namespace bulksurf {

CellBatches::CellBatches(const Domain &domain)
    : constraints(domain.constraints()), cells{domain.cells().n_directions(),
                                               domain.cells().degree(),
                                               domain.cells().size(),
                                               domain.table().nodes_per_cell(),
                                               {}} {
  const Rows order = batch_order(domain);
  cells.indices.reserve(cells.n_batches() * batch_size * cells.per_cell);
  for (std::size_t cell = 0; cell < cells.n_batches() * batch_size; ++cell)
    for (const unsigned int node : order)
      cells.indices.push_back(constraints.index_of(std::min(cell, cells.n_cells - 1), node));
}

const Rows &CellBatches::batches_that_reach(const Rows &rows) const {
  if (last_reach && last_reach->first == rows)
    return last_reach->second;
  std::vector<bool> is_asked(constraints.n_owned());
  is_asked.resize(constraints.size(), true);
  for (const unsigned int row : rows)
    is_asked[row] = true;
  Rows &batches = last_reach.emplace(rows, Rows()).second;
  const std::size_t length = batch_size * cells.per_cell;
  for (std::size_t batch = 0; batch < cells.n_batches(); ++batch)
    if (const unsigned int *first = &cells.indices[batch * length];
        std::any_of(first, first + length, [&](unsigned int node) { return is_asked[node]; }))
      batches.push_back(batch);
  return batches;
}

} // namespace bulksurf
