#pragma once

#include <bulksurf/mesh_files/element_list.h>

#include <array>

namespace bulksurf {

/// Cells as legacy VTK lists them.
struct VtkCells {
  std::vector<long> offsets; ///< Where each starts in `nodes`, and where the last one ends.
  std::vector<long> nodes;
  std::vector<long> types;
};

/// The cells of a structured grid with so many points in each direction.
VtkCells vtk_grid_cells(const std::array<long, 3> &dimensions);

/// Adds one cell. A strip of triangles or a chain of lines becomes several elements.
void add_vtk_cell(ElementList &list, long type, long label, const std::vector<long> &nodes,
                  unsigned int groups);

} // namespace bulksurf
