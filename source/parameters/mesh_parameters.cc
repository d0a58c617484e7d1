#include <bulksurf/base/limits.h>
#include <bulksurf/base/text.h>
#include <bulksurf/parameters/mesh_parameters.h>

#include <fmt/format.h>

#include <algorithm>

namespace bulksurf {
namespace {

const std::vector<std::string> shape_names = {"disk",  "annulus",  "rectangle", "ball",
                                              "shell", "cylinder", "box",       "file"};

void read_dimensions(ParameterReader &reader, MeshParameters &mesh) {
  mesh.radius = reader.number(
      {"Radius", "1", "Of a disk, annulus, ball, shell or cylinder, centred at the origin."},
      Range::positive());
  mesh.inner_radius =
      reader.number({"Inner radius", "0.5", "Of an annulus or shell."}, Range::positive());
  if ((mesh.shape == Shape::annulus || mesh.shape == Shape::shell) &&
      mesh.inner_radius >= mesh.radius)
    reader.reject("Inner radius", fmt::format("must be less than the Radius, {}", mesh.radius));
  mesh.height = reader.number({"Height", "1", "Of a cylinder, which stands on the plane z = 0."},
                              Range::positive());
  mesh.extent = reader.numbers(
      {"Extent", mesh.shape == Shape::box ? "1, 1, 1" : "1, 1",
       "The sides of a rectangle or box, from the origin. A box has 1, 1, 1 by default."},
      Range::positive());
  const bool has_extent = mesh.shape == Shape::rectangle || mesh.shape == Shape::box;
  if (has_extent && !mesh.extent.empty() && mesh.extent.size() != dimension_of(mesh.shape))
    reader.reject(
        "Extent",
        fmt::format(
            "a {} needs {} lengths, not {}; commas separate them, and decimals take a point",
            name_of(mesh.shape), dimension_of(mesh.shape), mesh.extent.size()));
}

void read_periodic_sides(ParameterReader &reader, MeshParameters &mesh) {
  const std::string text = reader.text(
      {"Periodic", "auto",
       "Pairs of boundary parts that differ by a translation, as in left, right; bottom, top. auto "
       "follows the periodic links of a Gmsh file, and none ignores a file's links.",
       "none"});
  mesh.periodic_origin = reader.origin("Periodic");
  mesh.ignores_links = canonical(text) == "none";
  if (mesh.ignores_links || canonical(text) == "auto")
    return;
  for (const std::string &pair : split(text, ';'))
    if (const std::vector<std::string> names = split(pair, ',');
        names.size() == 2 && !names[0].empty() && !names[1].empty())
      mesh.periodic_pairs.push_back({names[0], names[1]});
    else if (!pair.empty() || mesh.periodic_pairs.empty())
      return reader.reject("Periodic",
                           fmt::format("'{}' is not auto, none or a pair of boundary parts. A "
                                       "semicolon separates pairs, as in left, right; bottom, top",
                                       excerpt(pair)));
}

} // namespace

const std::string &name_of(Shape shape) {
  return shape_names[static_cast<std::size_t>(shape)];
}

unsigned int dimension_of(Shape shape) {
  return shape == Shape::disk || shape == Shape::annulus || shape == Shape::rectangle ? 2 : 3;
}

MeshParameters read_mesh_parameters(ParameterReader &reader, std::vector<std::string> &notices) {
  reader.enter("Mesh");
  MeshParameters mesh;
  const bool names_file = reader.is_set("Mesh", "File") || reader.is_set("Study", "Files");
  const std::string shape =
      reader.choice({"Shape", names_file ? "file" : "disk",
                     "disk, annulus, rectangle, ball, shell, cylinder, box or file; it fixes the "
                     "dimension. The default is file if one is named."},
                    shape_names);
  mesh.shape = static_cast<Shape>(std::find(shape_names.begin(), shape_names.end(), shape) -
                                  shape_names.begin());
  const bool from_file = mesh.shape == Shape::file;

  const auto files =
      reader.paths({"File", "", "A Gmsh .msh, Abaqus or UCD .inp, or legacy .vtk mesh."}, false);
  mesh.file = files.empty() ? Path() : files.front();
  mesh.file_origin = reader.origin("File");
  if (from_file && !names_file)
    reader.reject("File", "Shape = file needs the name of a mesh file");
  mesh.scale = reader.number(
      {"Scale", "1",
       "Multiplies a file's coordinates: 1e-3 turns millimetres into metres. All other keys use "
       "the scaled ones."},
      {1e-15, 1e15, false, "between 1e-15 and 1e15"});
  if (!from_file && mesh.scale != 1)
    notices.push_back(reader.origin("Scale") + " has no effect with Shape = " + shape);

  mesh.separates_bodies =
      reader.choice({"Touching bodies", "refuse",
                     "refuse a file whose bodies touch without sharing nodes, or run them as "
                     "separate, with no heat between them.",
                     "separate"},
                    {"refuse", "separate"}) == "separate";
  read_periodic_sides(reader, mesh);
  mesh.rules = reader.rules();
  read_dimensions(reader, mesh);
  const std::string symmetry =
      reader.choice({"Symmetry", "auto",
                     "none, or axial: a 2D mesh is turned about the y axis, with x ≥ 0 as the "
                     "radius. A disk or annulus gives its right half. auto is axial for a file of "
                     "axisymmetric elements.",
                     "none"},
                    {"auto", "none", "axial"});
  mesh.axial = symmetry == "axial";
  mesh.symmetry_follows_file = symmetry == "auto";
  mesh.symmetry_origin = reader.origin("Symmetry");
  if (mesh.axial && !from_file && dimension_of(mesh.shape) == 3)
    reader.reject("Symmetry", "axial needs a 2D mesh: a rectangle turns into a cylinder, a disk "
                              "into a ball, and an annulus into a shell");
  mesh.simplex =
      reader.choice({"Cells", "hypercube",
                     "hypercube, or simplex to have Gmsh mesh the shape. A file brings its own."},
                    {"hypercube", "simplex"}) == "simplex";
  mesh.cell_size = reader.number(
      {"Cell size", "0.1", "The edge length that Gmsh aims at for simplices."}, Range::positive());
  mesh.refinements =
      reader.count({"Refinements", from_file || mesh.simplex ? "0" : "3",
                    "How often every cell is halved. The default is 0 for files and simplices."},
                   0, limits::refinements);
  mesh.size_origin = reader.origin(
      mesh.simplex && !from_file && mesh.refinements == 0 ? "Cell size" : "Refinements");
  mesh.degree = reader.count(
      {"Element degree", "1",
       "1 to 6 on hypercubes, 1 or 2 on simplices. Curved boundaries follow the degree. Unless it "
       "is set, an Accuracy goes on to 2."},
      1, limits::hypercube_degree);
  mesh.degree_origin = reader.origin("Element degree");
  mesh.most_unknowns = reader.number(
      {"Most unknowns", "",
       "How far an Accuracy may refine. By default 5 million, or four times the second pass if "
       "that is more."},
      Range::positive());
  mesh.level_set = reader.formula(
      {"Level set", "",
       "The true boundary of a file mesh, as the zeros of an expression in x, y, z."},
      {"x", "y", "z"});

  for (const char *key : {"File", "Level set"})
    if (!from_file && reader.is_set("Mesh", key))
      notices.push_back(reader.origin(key) + " has no effect with Shape = " + shape);
  if ((from_file || !mesh.simplex) && mesh.cell_size != MeshParameters().cell_size)
    notices.push_back(reader.origin("Cell size") +
                      " has an effect only on a shape with Cells = simplex");
  return mesh;
}

} // namespace bulksurf
