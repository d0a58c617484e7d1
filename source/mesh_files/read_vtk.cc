// The reader of legacy VTK files.
#include <bulksurf/base/errors.h>
#include <bulksurf/base/text.h>
#include <bulksurf/mesh_files/mesh_formats.h>
#include <bulksurf/mesh_files/vtk_arrays.h>
#include <bulksurf/mesh_files/vtk_cells.h>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace bulksurf {
namespace {

const std::vector<std::string> material_arrays = {"material", "material_id", "MaterialID",
                                                  "CellEntityIds", "gmsh:physical"};

/// These serve where none of the above is there, and only if their values can be ids.
const std::vector<std::string> region_arrays = {"MaterialIDs", "cell_scalars", "tetgen:ref",
                                                "medit:ref", "region"};

/// Among the flags of vtkGhostType.
constexpr long hidden_point = 2;
constexpr long hidden_cell = 32;

/// A few bytes can announce a structured grid of any size.
constexpr double most_grid_points = 2e7;

bool is_among(const std::vector<std::string> &names, const std::string &name) {
  return std::any_of(names.begin(), names.end(),
                     [&](const std::string &known) { return canonical(known) == canonical(name); });
}

/// Legacy VTK, versions 1 to 5.1, as text or binary.
class VtkReader {
public:
  VtkReader(std::string_view content, Rules rules) : in(content), rules(rules) {}

  ElementList read() {
    in.line();
    in.line();
    binary = lower_word() == "binary";
    expect("DATASET");
    dataset = lower_word();
    if (!is_among({"unstructured_grid", "polydata", "structured_grid", "rectilinear_grid",
                   "structured_points"},
                  dataset))
      in.fail("the VTK dataset '" + excerpt(dataset) + "' is not a mesh");
    while (!in.at_end())
      if (const std::string keyword = lower_word();
          !read_geometry(keyword) && !read_attribute(keyword))
        in.fail("unknown VTK section '" + excerpt(keyword) + "'");
    if (dataset == "polydata")
      join_polydata();
    else if (dataset != "unstructured_grid")
      make_grid();
    add_cells();
    describe_arrays();
    return std::move(list);
  }

private:
  std::string lower_word() { return canonical(in.word()); }
  bool is_next(const char *keyword) { return canonical(in.peek_word()) == canonical(keyword); }
  void expect(const char *keyword) { in.expect(is_next(keyword) ? in.peek_word() : keyword); }

  /// Bits and implicit grids have more items than the file has bytes, which count() would refuse.
  std::size_t size() {
    const long value = in.integer();
    if (value < 0)
      in.fail(fmt::format("the file is damaged: it announces {} items", value));
    return value;
  }

  std::vector<double> numbers(const std::string &type, std::size_t n, std::size_t components = 1) {
    std::vector<double> values = read_vtk_array(in, binary, type, n, components);
    if (values.size() != n * components)
      in.fail("expected numbers in the array that ends here");
    return values;
  }

  static bool is_whole(double x) { return x == std::floor(x) && std::abs(x) < 1e15; }

  std::vector<long> whole(const std::vector<double> &reals) const {
    if (!std::all_of(reals.begin(), reals.end(), is_whole))
      in.fail("expected whole numbers in the array that ends here");
    return {reals.begin(), reals.end()};
  }

  bool read_geometry(const std::string &keyword) {
    static const std::map<std::string, long> polydata_types = {
        {"vertices", 2}, {"lines", 4}, {"polygons", 7}, {"triangle_strips", 6}};
    if (keyword == "points") {
      const std::size_t n = in.count();
      const std::vector<double> x = numbers(lower_word(), n, 3);
      for (std::size_t i = 0; i < n; ++i)
        list.add_node(static_cast<long>(i), {x[3 * i], x[3 * i + 1], x[3 * i + 2]});
    } else if (keyword == "cells")
      read_connectivity(cells);
    else if (keyword == "cell_types")
      cells.types = whole(numbers("int", in.count()));
    else if (polydata_types.count(keyword) != 0)
      read_connectivity(polydata[polydata_types.at(keyword)]);
    else if (keyword == "dimensions")
      dimensions = {in.integer(), in.integer(), in.integer()};
    else if (keyword == "extent")
      for (unsigned int d = 0; d < 3; ++d) {
        first_index[d] = in.integer();
        const double last = in.real();
        dimensions[d] =
            static_cast<long>(std::clamp(last - first_index[d] + 1, 0.0, 2 * most_grid_points));
      }
    else if (keyword == "blanking") { // of old files: 0 hides a point
      const std::size_t n = in.count();
      for (const double is_visible : numbers(lower_word(), n))
        point_flags.push_back(is_visible == 0 ? hidden_point : 0);
    } else if (keyword == "origin")
      origin = {in.real(), in.real(), in.real()};
    else if (keyword == "spacing" || keyword == "aspect_ratio")
      spacing = {in.real(), in.real(), in.real()};
    else if (is_among({"x_coordinates", "y_coordinates", "z_coordinates"}, keyword)) {
      const std::size_t n = in.count();
      axes[keyword[0] - 'x'] = numbers(lower_word(), n);
    } else
      return false;
    return true;
  }

  void read_connectivity(VtkCells &into) {
    const std::size_t first = in.count();
    const std::size_t second = in.count();
    if (is_next("OFFSETS")) {
      in.word();
      into.offsets = whole(numbers(lower_word(), first));
      expect("CONNECTIVITY");
      into.nodes = whole(numbers(lower_word(), second));
    } else {
      long left_in_cell = 0;
      for (const long value : whole(numbers("int", second)))
        if (left_in_cell-- > 0)
          into.nodes.push_back(value);
        else {
          left_in_cell = value;
          into.offsets.push_back(static_cast<long>(into.nodes.size()));
        }
      into.offsets.push_back(static_cast<long>(into.nodes.size()));
    }
    if (!into.offsets.empty() &&
        (into.offsets[0] != 0 || into.offsets.back() != static_cast<long>(into.nodes.size()) ||
         !std::is_sorted(into.offsets.begin(), into.offsets.end())))
      in.fail("the cells that end here are damaged");
  }

  bool read_attribute(const std::string &keyword) {
    static const std::map<std::string, std::size_t> widths = {
        {"vectors", 3},    {"normals", 3},      {"tensors", 9},   {"tensors6", 6},
        {"global_ids", 1}, {"pedigree_ids", 1}, {"edge_flags", 1}};
    const std::string colour = binary ? "unsigned_char" : "float";
    if (keyword == "cell_data" || keyword == "point_data") {
      n_tuples = size();
      on_cells = keyword == "cell_data";
      n_cell_tuples = on_cells ? n_tuples : n_cell_tuples;
    } else if (keyword == "field")
      read_field();
    else if (keyword == "lookup_table") {
      in.word();
      numbers(colour, in.count(), 4);
    } else if (keyword == "scalars") {
      const std::string name(in.word());
      const std::string type = lower_word();
      const std::size_t components = is_next("LOOKUP_TABLE") ? 1 : in.count();
      expect("LOOKUP_TABLE");
      in.word();
      read_array(name, type, n_tuples, components);
    } else if (keyword == "color_scalars")
      read_colours(colour);
    else if (keyword == "texture_coordinates" || widths.count(keyword) != 0) {
      const std::string name(in.word());
      const std::size_t components = widths.count(keyword) != 0 ? widths.at(keyword) : in.count();
      read_array(name, lower_word(), n_tuples, components);
    } else
      return false;
    return true;
  }

  /// VTK writes any scalars of unsigned bytes as colours, which a text file has from 0 to 1.
  void read_colours(const std::string &type) {
    const std::string name(in.word());
    const std::size_t components = in.count();
    std::vector<double> values = numbers(type, n_tuples, components);
    for (double &value : values)
      value = binary ? value : std::round(255 * value);
    use_array(name, values);
  }

  void read_field() {
    in.word();
    for (std::size_t n = in.count(); n > 0; --n)
      if (const std::string name(in.word()); name != "NULL_ARRAY") {
        const std::size_t components = size();
        const std::size_t tuples = size();
        read_array(name, lower_word(), tuples, components);
      }
  }

  void read_array(const std::string &name, const std::string &type, std::size_t tuples,
                  std::size_t components) {
    use_array(name, read_vtk_array(in, binary, type, tuples, components));
  }

  void use_array(const std::string &name, const std::vector<double> &values) {
    if (!on_cells) {
      point_arrays.push_back(excerpt(name));
      if (name == "vtkGhostType" && rules == Rules::current)
        point_flags = whole(values);
      return;
    }
    cell_arrays.push_back(excerpt(name));
    const auto is_id = [](double x) { return is_whole(x) && x >= 0 && x < std::exp2(31); };
    if (name == "vtkGhostType")
      cell_flags = whole(values);
    else if ((is_among(material_arrays, name) && !values.empty()) ||
             (is_among(region_arrays, name) && material_array.empty() &&
              values.size() == n_tuples && std::all_of(values.begin(), values.end(), is_id))) {
      material_array = name;
      materials = whole(values);
    }
  }

  /// Cell data follow this order, whichever the sections have.
  void join_polydata() {
    cells = {{0}, {}, {}};
    for (const long type : {2, 4, 7, 6}) {
      const VtkCells &part = polydata[type];
      for (std::size_t cell = 1; cell < part.offsets.size(); ++cell) {
        cells.offsets.push_back(static_cast<long>(cells.nodes.size()) + part.offsets[cell]);
        cells.types.push_back(type);
      }
      cells.nodes.insert(cells.nodes.end(), part.nodes.begin(), part.nodes.end());
    }
  }

  void make_grid() {
    const auto [nx, ny, nz] = dimensions;
    const double n_points = 1.0 * nx * ny * nz;
    if (std::min({nx, ny, nz}) < 1 || n_points > most_grid_points)
      throw InputError(fmt::format("its DIMENSIONS must be given, and make 1 to {:.0f} points",
                                   most_grid_points));
    for (unsigned int d = 0; d < 3; ++d)
      for (long i = 0; dataset == "structured_points" && i < dimensions[d]; ++i)
        axes[d].push_back(origin[d] + (1.0 * first_index[d] + i) * spacing[d]);
    if (dataset == "structured_grid"
            ? static_cast<double>(list.points.size()) != n_points
            : !std::equal(axes.begin(), axes.end(), dimensions.begin(),
                          [](const auto &axis, std::size_t n) { return axis.size() == n; }))
      throw InputError("its coordinates do not fit its DIMENSIONS; is the file cut off?");
    for (const double z : axes[2])
      for (const double y : axes[1])
        for (const double x : axes[0])
          list.add_node(static_cast<long>(list.points.size()), {x, y, z});
    cells = vtk_grid_cells(dimensions);
  }

  void add_cells() {
    const std::size_t n = cells.types.size();
    if (n == 0 || cells.offsets.size() != n + 1)
      throw InputError(
          "its CELLS and CELL_TYPES are missing or differ in number; is the file cut off?");
    if (n_cell_tuples > 0 && cell_arrays.empty())
      throw InputError("the file is cut off: its CELL_DATA has no values");
    if (!material_array.empty() && materials.size() != n)
      throw InputError(fmt::format("its array '{}' has {} values for {} cells", material_array,
                                   materials.size(), n));
    const auto has_flag = [](const std::vector<long> &flags, std::size_t index, long flag) {
      return index < flags.size() && (flags[index] & flag) != 0;
    };
    for (std::size_t cell = 0; cell < n; ++cell)
      if (const std::vector<long> nodes(cells.nodes.begin() + cells.offsets[cell],
                                        cells.nodes.begin() + cells.offsets[cell + 1]);
          !has_flag(cell_flags, cell, hidden_cell) &&
          std::none_of(nodes.begin(), nodes.end(),
                       [&](long node) { return has_flag(point_flags, node, hidden_point); }))
        add_vtk_cell(list, cells.types[cell], static_cast<long>(cell), nodes,
                     list.group_sets.index_of({materials.empty() ? 0 : materials[cell]}));
  }

  void describe_arrays() {
    std::string &hint = list.material_hint;
    hint = cell_arrays.empty() ? "The file has no cell arrays"
                               : "The file's cell arrays are " + join(cell_arrays);
    if (material_array.empty() && !point_arrays.empty())
      hint += ", and its other arrays are " + join(point_arrays);
    hint += material_array.empty()
                ? "; ids are read from a cell array named one of " + join(material_arrays)
                : "; the ids are read from " + material_array;
    list.boundary_hint = hint;
  }

  Scanner in;
  Rules rules;
  bool binary = false;
  std::string dataset;

  VtkCells cells;
  std::map<long, VtkCells> polydata; ///< By the type of the cells.
  std::array<long, 3> dimensions{}, first_index{};
  Position origin{};
  Position spacing{1, 1, 1};
  std::array<std::vector<double>, 3> axes;

  bool on_cells = false;
  std::size_t n_tuples = 0;
  std::size_t n_cell_tuples = 0;
  std::vector<std::string> cell_arrays, point_arrays;
  std::string material_array;
  std::vector<long> materials, cell_flags, point_flags;
  ElementList list;
};

} // namespace

ElementList read_vtk(std::string_view content, Rules rules) {
  return VtkReader(content, rules).read();
}

} // namespace bulksurf
