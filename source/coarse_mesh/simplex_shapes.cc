// The built-in shapes as triangles and tetrahedra, which Gmsh makes.
#include <bulksurf/base/errors.h>
#include <bulksurf/coarse_mesh/shapes.h>

#ifdef BULKSURF_WITH_GMSH

#include <gmsh.h>

#include <algorithm>

namespace bulksurf {
namespace {

/// If so, its session gives way to ours, and must be there again when deal.II ends it.
#ifdef BULKSURF_DEAL_II_STARTS_GMSH
constexpr bool deal_ii_starts_gmsh = true;
#else
constexpr bool deal_ii_starts_gmsh = false;
#endif

/// The Gmsh library, silent, on one thread so that meshes repeat, and without the user's options.
class GmshSession {
public:
  GmshSession() {
    if (deal_ii_starts_gmsh)
      gmsh::finalize();
    gmsh::initialize(0, nullptr, false);
    gmsh::option::setNumber("General.Terminal", 0);
    gmsh::option::setNumber("General.NumThreads", 1);
  }
  GmshSession(const GmshSession &) = delete;
  GmshSession &operator=(const GmshSession &) = delete;
  ~GmshSession() {
    gmsh::finalize();
    if (deal_ii_starts_gmsh)
      gmsh::initialize(0, nullptr, false);
  }
};

void add_geometry(const MeshParameters &shape, double unit) {
  namespace occ = gmsh::model::occ;
  const int dim = static_cast<int>(dimension_of(shape.shape));
  const auto round = [&](double radius) {
    return dim == 2 ? occ::addDisk(0, 0, 0, radius / unit, radius / unit)
                    : occ::addSphere(0, 0, 0, radius / unit);
  };
  if (shape.shape == Shape::rectangle)
    occ::addRectangle(0, 0, 0, shape.extent[0] / unit, shape.extent[1] / unit);
  else if (shape.shape == Shape::box)
    occ::addBox(0, 0, 0, shape.extent[0] / unit, shape.extent[1] / unit, shape.extent[2] / unit);
  else if (shape.shape == Shape::cylinder)
    occ::addCylinder(0, 0, 0, 0, 0, shape.height / unit, shape.radius / unit);
  else if (const int outer = round(shape.radius);
           shape.shape == Shape::annulus || shape.shape == Shape::shell) {
    gmsh::vectorpair result;
    std::vector<gmsh::vectorpair> origins;
    occ::cut({{dim, outer}}, {{dim, round(shape.inner_radius)}}, result, origins);
  }
  if (shape.axial && shape.shape != Shape::rectangle) {
    gmsh::vectorpair whole;
    gmsh::vectorpair half;
    std::vector<gmsh::vectorpair> origins;
    occ::getEntities(whole, dim);
    occ::cut(whole, {{dim, occ::addRectangle(-2, -2, 0, 2, 4)}}, half, origins);
  }
  occ::synchronize();
}

/// Gives opposite flat sides the same mesh.
void copy_opposite_sides(int dim) {
  constexpr double tolerance = 1e-6; // OpenCASCADE's boxes are a little too large
  gmsh::vectorpair sides;
  gmsh::model::getEntities(sides, dim - 1);
  for (int d = 0; d < dim; ++d) {
    std::map<double, int> across; // by their coordinate d
    for (const auto &side : sides) {
      Position low{}, high{};
      gmsh::model::getBoundingBox(dim - 1, side.second, low[0], low[1], low[2], high[0], high[1],
                                  high[2]);
      if (high[d] - low[d] < tolerance)
        across[(low[d] + high[d]) / 2] = side.second;
    }
    if (across.size() != 2 || across.rbegin()->first - across.begin()->first < tolerance)
      continue;
    std::vector<double> translation{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
    translation[4 * d + 3] = across.rbegin()->first - across.begin()->first;
    gmsh::model::mesh::setPeriodic(dim - 1, {across.rbegin()->second}, {across.begin()->second},
                                   translation);
  }
}

ElementList generate(const MeshParameters &shape, double edges_a_turn) {
  // OpenCASCADE's tolerances are absolute, so the shape is meshed at unit size.
  const bool cuboid = shape.shape == Shape::rectangle || shape.shape == Shape::box;
  const double unit =
      cuboid ? *std::max_element(shape.extent.begin(), shape.extent.end()) : shape.radius;
  const int dim = static_cast<int>(dimension_of(shape.shape));
  add_geometry(shape, unit);
  if (!shape.periodic_pairs.empty())
    copy_opposite_sides(dim);
  gmsh::option::setNumber("Mesh.MeshSizeMax", shape.cell_size / unit);
  gmsh::option::setNumber("Mesh.MeshSizeFromPoints", 0);
  gmsh::option::setNumber("Mesh.MeshSizeFromCurvature", edges_a_turn);
  gmsh::model::mesh::generate(dim);

  ElementList list;
  std::vector<std::size_t> labels;
  std::vector<double> x;
  std::vector<double> parameters;
  gmsh::model::mesh::getNodes(labels, x, parameters, -1, -1, false, false);
  for (std::size_t i = 0; i < labels.size(); ++i)
    list.add_node(static_cast<long>(labels[i]),
                  unit * Position{x[3 * i], x[3 * i + 1], x[3 * i + 2]});

  const int type = dim == 2 ? 2 : 4;
  std::vector<std::size_t> elements;
  std::vector<std::size_t> nodes;
  gmsh::model::mesh::getElementsByType(type, elements, nodes);
  const unsigned int no_groups = list.group_sets.index_of({});
  for (std::size_t e = 0; e < elements.size(); ++e) {
    const std::size_t *first = &nodes[e * (dim + 1)];
    list.add_element(gmsh_element_type(type), static_cast<long>(elements[e]),
                     {first, first + dim + 1}, no_groups);
  }
  return list;
}

} // namespace

ElementList simplex_elements(const MeshParameters &shape, double edges_a_turn) {
  const GmshSession session;
  try {
    return generate(shape, edges_a_turn);
  } catch (...) { // Gmsh throws strings or integers, by version
    std::string cause;
    gmsh::logger::getLastError(cause);
    throw InputError("Gmsh cannot mesh this shape: " + cause);
  }
}

} // namespace bulksurf

#else

bulksurf::ElementList bulksurf::simplex_elements(const MeshParameters & /*shape*/,
                                                 double /*edges_a_turn*/) {
  throw InputError("Mesh/Cells = simplex needs Gmsh's library, and this bulksurf was built without "
                   "it. Take Mesh/Cells = hypercube, or name a mesh of simplices in Mesh/File");
}

#endif
