// The built-in shapes as quadrilaterals and hexahedra.
#include <bulksurf/base/point_conversion.h>
#include <bulksurf/coarse_mesh/shapes.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <algorithm>
#include <cmath>

namespace bulksurf {
namespace {

namespace GridGenerator = dealii::GridGenerator;

/// How many cells of about this width fill the length.
unsigned int repetitions(double length, double width) {
  return static_cast<unsigned int>(std::clamp(std::round(length / width), 1.0, 32.0));
}

/// Generates the shape at unit size, since the generators' tolerances are absolute.
template <int dim>
ElementList generate(const MeshParameters &shape) {
  dealii::Triangulation<dim> mesh;
  Position scale{shape.radius, shape.radius, shape.radius};
  if (shape.shape == Shape::disk || shape.shape == Shape::ball)
    GridGenerator::hyper_ball_balanced(mesh);
  else if (shape.shape == Shape::annulus || shape.shape == Shape::shell) {
    const double inner = shape.inner_radius / shape.radius;
    const unsigned int around =
        4 * std::max(2U, repetitions(dealii::numbers::PI * (1 + inner) / 4, 1 - inner));
    GridGenerator::hyper_shell(mesh, dealii::Point<dim>(), inner, 1, dim == 2 ? around : 24);
  } else if (shape.shape != Shape::cylinder) {
    std::vector<unsigned int> counts;
    for (const double side : shape.extent)
      counts.push_back(
          repetitions(side, *std::min_element(shape.extent.begin(), shape.extent.end())));
    GridGenerator::subdivided_hyper_rectangle(mesh, counts, dealii::Point<dim>(),
                                              to_point<dim>({1, 1, 1}));
    std::copy(shape.extent.begin(), shape.extent.end(), scale.begin());
  } else if constexpr (dim == 3) {
    dealii::Triangulation<2> disk;
    GridGenerator::hyper_ball_balanced(disk);
    GridGenerator::extrude_triangulation(disk, 1 + repetitions(shape.height, shape.radius / 2), 1,
                                         mesh);
    scale[2] = shape.height;
  }

  ElementList list;
  for (const dealii::Point<dim> &vertex : mesh.get_vertices()) {
    const Position x = to_position(vertex);
    list.add_node(static_cast<long>(list.points.size()),
                  {scale[0] * x[0], scale[1] * x[1], scale[2] * x[2]});
  }
  const ElementType &lexicographic = vtk_element_type(dim == 2 ? 8 : 11);
  for (const auto &cell : mesh.active_cell_iterators()) {
    if (shape.axial && cell->center()[0] < 0)
      continue;
    std::vector<long> nodes;
    for (const unsigned int v : cell->vertex_indices())
      nodes.push_back(cell->vertex_index(v));
    list.add_element(lexicographic, cell->index(), nodes, list.group_sets.index_of({}));
  }
  return list;
}

} // namespace

ElementList hypercube_elements(const MeshParameters &shape) {
  return dimension_of(shape.shape) == 2 ? generate<2>(shape) : generate<3>(shape);
}

} // namespace bulksurf
