#pragma once

#include <bulksurf/mesh/cell_list.h>

namespace bulksurf {

/// Makes every cell positively oriented. A degenerate or twisted one is an InputError that names
/// it by its entry in `labels`.
void orient_cells(CellList &cells, const std::vector<long> &labels);

/// Fills `cells.boundary` with the faces of only one cell. Cells that overlap are an InputError.
void find_boundary(CellList &cells, const std::vector<long> &labels);

} // namespace bulksurf
