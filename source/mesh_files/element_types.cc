#include <bulksurf/base/errors.h>
#include <bulksurf/mesh_files/element_types.h>

#include <fmt/format.h>

#include <map>

namespace bulksurf {
namespace {

using Midpoints = std::vector<std::vector<unsigned int>>;

const ElementType point{"points", 0, 1, {0}, {}};
const ElementType line{"lines", 1, 2, {0, 1}, {}};
const ElementType triangle{"triangles", 2, 3, {0, 1, 2}, {}};
const ElementType quadrilateral{"quadrilaterals", 2, 4, {0, 1, 3, 2}, {}};
const ElementType tetrahedron{"tetrahedra", 3, 4, {0, 1, 2, 3}, {}};
const ElementType hexahedron{"hexahedra", 3, 8, {0, 1, 3, 2, 4, 5, 7, 6}, {}};

/// The centre node of a hexahedron is not used: the faces determine the interior.
ElementType second_order(ElementType type, unsigned int n_nodes, Midpoints midpoints) {
  midpoints.resize(std::min<std::size_t>(midpoints.size(), n_nodes - type.n_nodes));
  type.n_nodes = n_nodes;
  type.midpoints = std::move(midpoints);
  return type;
}

ElementType unsupported(const std::string &plural, unsigned int dim, unsigned int n_nodes) {
  return {plural, dim, n_nodes, {}, {}};
}

const Midpoints triangle_midpoints = {{0, 1}, {1, 2}, {2, 0}};
const Midpoints quadrilateral_midpoints = {{0, 1}, {1, 2}, {2, 3}, {3, 0}, {0, 1, 2, 3}};

const ElementType &look_up(const std::map<long, ElementType> &types, long number,
                           const char *format) {
  const auto found = types.find(number);
  if (found == types.end())
    throw InputError(fmt::format("it has elements of {} type {}; only triangles, quadrilaterals, "
                                 "tetrahedra and hexahedra of order 1 or 2 are supported",
                                 format, number));
  return found->second;
}

} // namespace

const ElementType &gmsh_element_type(long number) {
  static const Midpoints hexahedron_midpoints = {
      {0, 1},       {0, 3},       {0, 4},       {1, 2},       {1, 5},       {2, 3},
      {2, 6},       {3, 7},       {4, 5},       {4, 7},       {5, 6},       {6, 7},
      {0, 1, 2, 3}, {0, 1, 4, 5}, {0, 3, 4, 7}, {1, 2, 5, 6}, {2, 3, 6, 7}, {4, 5, 6, 7}};
  static const std::map<long, ElementType> types = {
      {1, line},
      {2, triangle},
      {3, quadrilateral},
      {4, tetrahedron},
      {5, hexahedron},
      {6, unsupported("wedges (prisms)", 3, 6)},
      {7, unsupported("pyramids", 3, 5)},
      {8, second_order(line, 3, {})},
      {9, second_order(triangle, 6, triangle_midpoints)},
      {10, second_order(quadrilateral, 9, quadrilateral_midpoints)},
      {11, second_order(tetrahedron, 10, {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {2, 3}, {1, 3}})},
      {12, second_order(hexahedron, 27, hexahedron_midpoints)},
      {13, unsupported("wedges (prisms)", 3, 18)},
      {14, unsupported("pyramids", 3, 14)},
      {15, point},
      {16, second_order(quadrilateral, 8, quadrilateral_midpoints)},
      {17, second_order(hexahedron, 20, hexahedron_midpoints)},
      {18, unsupported("wedges (prisms)", 3, 15)},
      {19, unsupported("pyramids", 3, 13)},
      {21, unsupported("third-order triangles", 2, 10)},
      {26, unsupported("third-order lines", 1, 4)},
      {29, unsupported("third-order tetrahedra", 3, 20)}};
  return look_up(types, number, "Gmsh");
}

const ElementType &vtk_element_type(long number) {
  static const Midpoints hexahedron_midpoints = {
      {0, 1},       {1, 2},       {2, 3},       {3, 0},       {4, 5},       {5, 6},
      {6, 7},       {7, 4},       {0, 4},       {1, 5},       {2, 6},       {3, 7},
      {0, 3, 4, 7}, {1, 2, 5, 6}, {0, 1, 4, 5}, {2, 3, 6, 7}, {0, 1, 2, 3}, {4, 5, 6, 7}};
  static const std::map<long, ElementType> types = {
      {1, point},
      {3, line},
      {5, triangle},
      {7, unsupported("polygons", 2, 0)},
      {8, {"quadrilaterals", 2, 4, {0, 1, 2, 3}, {}}},
      {9, quadrilateral},
      {10, tetrahedron},
      {11, {"hexahedra", 3, 8, {0, 1, 2, 3, 4, 5, 6, 7}, {}}},
      {12, hexahedron},
      {13, unsupported("wedges (prisms)", 3, 6)},
      {14, unsupported("pyramids", 3, 5)},
      {21, second_order(line, 3, {})},
      {22, second_order(triangle, 6, triangle_midpoints)},
      {23, second_order(quadrilateral, 8, quadrilateral_midpoints)},
      {24, second_order(tetrahedron, 10, {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}})},
      {25, second_order(hexahedron, 20, hexahedron_midpoints)},
      {28, second_order(quadrilateral, 9, quadrilateral_midpoints)},
      {29, second_order(hexahedron, 27, hexahedron_midpoints)},
      {42, unsupported("polyhedra", 3, 0)}};
  return look_up(types, number, "VTK");
}

const ElementType &abaqus_hexahedron_27() {
  static const ElementType type = [] {
    Midpoints midpoints = vtk_element_type(25).midpoints;
    midpoints.insert(
        midpoints.end(),
        {{}, {0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 4, 5}, {1, 2, 5, 6}, {2, 3, 6, 7}, {0, 3, 4, 7}});
    return second_order(hexahedron, 27, midpoints);
  }();
  return type;
}

} // namespace bulksurf
