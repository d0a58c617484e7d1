#pragma once

#include <bulksurf/coarse_mesh/cell_list.h>

namespace bulksurf {

/// Adds a warning if cells touch or overlap where they share no nodes, be they of two bodies or of
/// one. It tries a point just outside each boundary face, and the centres of the outermost cells.
void warn_of_contacts(CellList &cells);

} // namespace bulksurf
