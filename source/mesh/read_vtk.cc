#include <bulksurf/base/errors.h>
#include <bulksurf/base/text.h>
#include <bulksurf/mesh/mesh_formats.h>
#include <bulksurf/mesh/scanner.h>

#include <algorithm>
#include <cmath>

namespace bulksurf {
namespace {

/// Unstructured grids in legacy VTK, versions 2 to 5.1, as text or binary.
class VtkReader {
public:
  explicit VtkReader(std::string_view content) : in(content) {}

  ElementList read() {
    in.line();
    in.line();
    binary = canonical(in.word()) == "binary";
    in.expect("DATASET");
    in.expect("UNSTRUCTURED_GRID");
    while (!in.at_end())
      read_section(canonical(in.word()));
    if (types.empty() || offsets.size() != types.size() + 1)
      throw InputError(
          "its CELLS and CELL_TYPES are missing or differ in number; is the file cut off?");
    if (n_cell_values > 0 && n_cell_arrays == 0)
      throw InputError("the file is cut off: its CELL_DATA has no values");
    for (std::size_t cell = 0; cell < types.size(); ++cell) {
      if (offsets[cell] < 0 || offsets[cell] > offsets[cell + 1] ||
          offsets[cell + 1] > static_cast<long>(nodes.size()))
        throw InputError("its CELLS are damaged");
      list.add_element(vtk_element_type(types[cell]), static_cast<long>(cell),
                       {nodes.begin() + offsets[cell], nodes.begin() + offsets[cell + 1]},
                       list.group_sets.index_of({cell < groups.size() ? groups[cell] : 0}));
    }
    return std::move(list);
  }

private:
  /// `count` values of the named type, which start on the next line.
  std::vector<double> values(std::size_t count, const std::string &type) {
    const auto has = [&](const char *part) { return type.find(part) != std::string::npos; };
    unsigned int bytes = has("64") || has("long") || has("double") ? 8 : 4;
    if (has("char") || has("short"))
      bytes = has("char") ? 1 : 2;
    if (binary) {
      in.line();
      in.read_binary(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
    }
    const bool is_real = !binary || has("float") || has("double");
    std::vector<double> result;
    while (result.size() < count)
      result.push_back(is_real ? in.real(bytes) : static_cast<double>(in.integer(bytes)));
    in.read_text();
    return result;
  }

  std::vector<long> whole(const std::vector<double> &reals) const {
    if (!std::all_of(reals.begin(), reals.end(),
                     [](double x) { return x == std::floor(x) && std::abs(x) < 1e15; }))
      in.fail("expected whole numbers in the array that ends here");
    return {reals.begin(), reals.end()};
  }

  void read_section(const std::string &keyword) {
    if (keyword == "points") {
      const std::size_t n = in.count();
      const std::vector<double> x = values(3 * n, canonical(in.word()));
      for (std::size_t i = 0; i < n; ++i)
        list.add_node(static_cast<long>(i), {x[3 * i], x[3 * i + 1], x[3 * i + 2]});
    } else if (keyword == "cells")
      read_cells();
    else if (keyword == "cell_types")
      types = whole(values(in.count(), "int"));
    else if (keyword == "cell_data" || keyword == "point_data") {
      n_values = in.count();
      on_cells = keyword == "cell_data";
      n_cell_values = on_cells ? n_values : n_cell_values;
    } else if (keyword == "scalars") {
      const std::string name(in.word());
      const std::string type = canonical(in.word());
      const std::size_t components = in.peek_word() == "LOOKUP_TABLE" ? 1 : in.count();
      in.expect("LOOKUP_TABLE");
      in.word();
      use_array(name, values(components * n_values, type));
    } else if (keyword == "vectors" || keyword == "normals" || keyword == "tensors") {
      in.word();
      use_array("", values((keyword == "tensors" ? 9 : 3) * n_values, canonical(in.word())));
    } else if (keyword == "field")
      read_field();
    else if (keyword == "metadata")
      skip_metadata();
    else
      in.fail("unknown VTK section '" + excerpt(keyword) + "'");
  }

  void read_cells() {
    const std::size_t first = in.count();
    const std::size_t second = in.count();
    if (in.peek_word() == "OFFSETS") {
      in.word();
      offsets = whole(values(first, canonical(in.word())));
      in.expect("CONNECTIVITY");
      nodes = whole(values(second, canonical(in.word())));
      return;
    }
    long left_in_cell = 0;
    for (const long value : whole(values(second, "int")))
      if (left_in_cell-- > 0)
        nodes.push_back(value);
      else {
        left_in_cell = value;
        offsets.push_back(static_cast<long>(nodes.size()));
      }
    offsets.push_back(static_cast<long>(nodes.size()));
  }

  void read_field() {
    in.word();
    for (std::size_t n = in.count(); n > 0; --n) {
      if (in.peek_word() == "METADATA") {
        in.word();
        skip_metadata();
      }
      const std::string name(in.word());
      const std::size_t components = in.count();
      const std::size_t tuples = in.count();
      use_array(name, values(components * tuples, canonical(in.word())));
    }
  }

  void skip_metadata() {
    in.line();
    while (!trim(in.line()).empty()) {
    }
  }

  void use_array(const std::string &name, const std::vector<double> &array) {
    static const std::set<std::string> group_arrays = {"material", "materialid", "material_id",
                                                       "cellentityids", "gmsh:physical"};
    n_cell_arrays += on_cells ? 1 : 0;
    if (on_cells && group_arrays.count(canonical(name)) != 0)
      groups = whole(array);
  }

  Scanner in;
  bool binary = false;
  bool on_cells = false;
  std::size_t n_values = 0;
  std::size_t n_cell_values = 0;
  std::size_t n_cell_arrays = 0;
  std::vector<long> offsets, nodes, types, groups;
  ElementList list;
};

} // namespace

ElementList read_vtk(std::string_view content) {
  return VtkReader(content).read();
}

} // namespace bulksurf
