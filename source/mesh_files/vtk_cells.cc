#include <bulksurf/base/errors.h>
#include <bulksurf/mesh_files/vtk_cells.h>

#include <fmt/format.h>

#include <algorithm>

namespace bulksurf {
namespace {

/// Up to order 2, a Lagrange cell has the nodes of a plain one, in the same order. VTK has swapped
/// two edges of the hexahedron between its versions, so there the positions decide.
void add_lagrange_cell(ElementList &list, long type, long label, std::vector<long> nodes,
                       unsigned int groups) {
  static const std::map<std::pair<long, std::size_t>, long> plain_types = {
      {{68, 2}, 3},  {{68, 3}, 21}, {{69, 3}, 5},   {{69, 6}, 22}, {{70, 4}, 9},
      {{70, 9}, 28}, {{71, 4}, 10}, {{71, 10}, 24}, {{72, 8}, 12}, {{72, 27}, 29}};
  const auto plain = plain_types.find({type, nodes.size()});
  if (plain == plain_types.end())
    throw InputError(fmt::format("cell {} is a Lagrange cell with {} nodes; only those of order 1 "
                                 "or 2 are supported",
                                 label, nodes.size()));
  const auto is_known = [&](std::size_t node) { return node < list.points.size(); };
  if (nodes.size() == 27 && std::all_of(nodes.begin(), nodes.end(), is_known)) {
    const auto x = [&](std::size_t k) { return list.points[nodes[k]]; };
    if (dot(x(19) - x(18), x(3) + x(7) - x(2) - x(6)) < 0)
      std::swap(nodes[18], nodes[19]);
  }
  list.add_element(vtk_element_type(plain->second), label, nodes, groups);
}

} // namespace

VtkCells vtk_grid_cells(const std::array<long, 3> &dimensions) {
  const std::array<long, 3> strides{1, dimensions[0], dimensions[0] * dimensions[1]};
  std::vector<long> corners{0};
  std::array<long, 3> n_cells{1, 1, 1};
  unsigned int dim = 0;
  for (unsigned int d = 0; d < 3; ++d)
    if (dimensions[d] > 1) {
      n_cells[d] = dimensions[d] - 1;
      for (unsigned int k = 0; k < 1U << dim; ++k)
        corners.push_back(corners[k] + strides[d]);
      ++dim;
    }
  constexpr std::array<long, 4> point_line_pixel_voxel{1, 3, 8, 11};

  VtkCells cells{{0}, {}, {}};
  for (long k = 0; k < n_cells[2]; ++k)
    for (long j = 0; j < n_cells[1]; ++j)
      for (long i = 0; i < n_cells[0]; ++i) {
        for (const long corner : corners)
          cells.nodes.push_back(i + j * strides[1] + k * strides[2] + corner);
        cells.offsets.push_back(static_cast<long>(cells.nodes.size()));
        cells.types.push_back(point_line_pixel_voxel[dim]);
      }
  return cells;
}

void add_vtk_cell(ElementList &list, long type, long label, const std::vector<long> &nodes,
                  unsigned int groups) {
  enum : long {
    empty,
    vertex,
    vertices,
    segment,
    chain,
    three_sided,
    strip,
    polygon,
    four_sided = 9,
    lagrange_curve = 68,
    lagrange_hexahedron = 72
  };
  if (type == vertices || type == chain || type == strip) {
    const ElementType &link = vtk_element_type(type - 1);
    for (auto first = nodes.begin(); nodes.end() - first >= link.n_nodes; ++first)
      list.add_element(link, label, {first, first + link.n_nodes}, groups);
  } else if (type == polygon && (nodes.size() == 3 || nodes.size() == 4))
    list.add_element(vtk_element_type(nodes.size() == 3 ? three_sided : four_sided), label, nodes,
                     groups);
  else if (type >= lagrange_curve && type <= lagrange_hexahedron)
    add_lagrange_cell(list, type, label, nodes, groups);
  else if (type != empty)
    list.add_element(vtk_element_type(type), label, nodes, groups);
}

} // namespace bulksurf
