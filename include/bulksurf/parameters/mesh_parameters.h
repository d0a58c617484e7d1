// The subsection Mesh.
#pragma once

#include <bulksurf/parameters/parameter_reader.h>

#include <array>

namespace bulksurf {

enum class Shape { disk, annulus, rectangle, ball, shell, cylinder, box, file };

struct MeshParameters {
  Shape shape = Shape::disk;
  Path file;
  double scale = 1;
  bool axial = false;
  bool symmetry_follows_file = true;
  bool separates_bodies = false, ignores_links = false;
  std::vector<std::array<std::string, 2>> periodic_pairs; ///< The names of boundary parts.
  Rules rules = Rules::current;
  double radius = 1;
  double inner_radius = 0.5;
  double height = 1;
  std::vector<double> extent;
  bool simplex = false;
  double cell_size = 0.1;
  unsigned int refinements = 0;
  unsigned int degree = 1;
  double most_unknowns = 0; ///< 0 if it is not set.
  std::optional<Formula> level_set;

  /// Where the keys were set that can prove wrong only once the mesh is known.
  std::string file_origin;
  std::string size_origin;
  std::string degree_origin;
  std::string symmetry_origin;
  std::string periodic_origin;
};

const std::string &name_of(Shape shape);

/// 2 or 3; for Shape::file the file decides.
unsigned int dimension_of(Shape shape);

MeshParameters read_mesh_parameters(ParameterReader &reader, std::vector<std::string> &notices);

} // namespace bulksurf
