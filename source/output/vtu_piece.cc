#include <bulksurf/base/collective.h>
#include <bulksurf/base/point_conversion.h>
#include <bulksurf/output/vtk_cells.h>
#include <bulksurf/output/vtu_piece.h>
#include <bulksurf/spaces/space.h>

#include <deal.II/base/utilities.h>

#include <fmt/format.h>
#include <libdeflate.h>

#include <cmath>
#include <limits>
#include <unordered_map>

namespace bulksurf {
namespace {

constexpr std::string_view point_attributes = R"(type="Float64" NumberOfComponents="3")";
constexpr std::string_view material_attributes = R"(type="UInt32" Name="material")";

std::string function_attributes(const std::string &name) {
  return fmt::format(R"(type="Float32" Name="{}")", name);
}

/// VTK's binary format: a table of sizes and then the blocks in zlib's format, which libdeflate
/// writes three times as fast.
std::string encode_for_vtk(const void *data, std::size_t size) {
  constexpr std::size_t block = 1U << 20U;
  constexpr int fastest = 1;
  const std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor *)> compressor(
      libdeflate_alloc_compressor(fastest), libdeflate_free_compressor);
  if (!compressor)
    throw std::bad_alloc();
  std::vector<std::uint32_t> table(3);
  std::vector<unsigned char> packed;
  for (std::size_t done = 0; done < size; done += block) {
    const std::size_t length = std::min(block, size - done);
    const std::size_t start = packed.size();
    packed.resize(start + libdeflate_zlib_compress_bound(compressor.get(), length));
    const std::size_t packed_length =
        libdeflate_zlib_compress(compressor.get(), static_cast<const char *>(data) + done, length,
                                 &packed[start], packed.size() - start);
    packed.resize(start + packed_length);
    table.push_back(packed_length);
    table[2] = length;
  }
  table[0] = table.size() - 3;
  table[1] = std::min(block, size);
  const auto *table_bytes = reinterpret_cast<const unsigned char *>(table.data());
  return dealii::Utilities::encode_base64(
             {table_bytes, table_bytes + table.size() * sizeof(table[0])}) +
         dealii::Utilities::encode_base64(packed);
}

template <typename Value>
std::string data_array(std::string_view attributes, const std::vector<Value> &values) {
  return fmt::format("  <DataArray {} format=\"binary\">\n{}\n  </DataArray>\n", attributes,
                     encode_for_vtk(values.data(), values.size() * sizeof(Value)));
}

/// The shape functions that do not vanish at a point, with their values.
using ShapeValues = std::vector<std::pair<unsigned int, double>>;

template <int dim, int spacedim>
std::vector<ShapeValues> shape_values_at(const dealii::FiniteElement<dim, spacedim> &element,
                                         const std::vector<dealii::Point<dim>> &points) {
  std::vector<ShapeValues> values(points.size());
  for (unsigned int p = 0; p < points.size(); ++p)
    if (points[p].distance(element.unit_support_point(p)) < 1e-12)
      values[p] = {{p, 1}};
    else
      for (unsigned int i = 0; i < element.n_dofs_per_cell(); ++i)
        if (const double value = element.shape_value(i, points[p]); std::abs(value) > 1e-13)
          values[p].emplace_back(i, value);
  return values;
}

/// Numbers the piece's points as the cells first meet them. Neighbouring cells share their points.
template <int dim, int spacedim>
class PointWalk {
public:
  explicit PointWalk(const Space<dim, spacedim> &space)
      : vtk(vtk_cells_of(space.element())), shapes(shape_values_at(space.element(), vtk.points)),
        space(space), owned_points(space.nodes().positions.size(), unseen) {}

  /// Finds `dofs` and `new_points`.
  void enter(unsigned int cell) {
    space.get_dofs(cell, dofs);
    new_points.clear();
    for (unsigned int p = 0; p < dofs.size(); ++p)
      if (std::int32_t &point = point_at(p); point == unseen) {
        point = n_points++;
        new_points.push_back(p);
      }
  }

  /// Of a node of the present cell.
  std::int32_t &point_at(unsigned int node) {
    return space.nodes().owns(dofs[node])
               ? owned_points[dofs[node] - space.nodes().first]
               : ghost_points.try_emplace(dofs[node], unseen).first->second;
  }

  const VtkCells<dim> vtk;
  const std::vector<ShapeValues> shapes;
  std::vector<dealii::types::global_dof_index> dofs;
  std::vector<unsigned int> new_points;

private:
  static constexpr std::int32_t unseen = -1;

  const Space<dim, spacedim> &space;
  std::int32_t n_points = 0;
  std::vector<std::int32_t> owned_points;
  std::unordered_map<dealii::types::global_dof_index, std::int32_t> ghost_points;
};

/// A power of two so far below the smallest cell as single precision is below 1.
template <int dim, int spacedim>
double finest_detail(const Space<dim, spacedim> &space) {
  double square = std::numeric_limits<double>::max();
  for (const unsigned int cell : space.owned_cells())
    for (unsigned int v = 1; v < space.element().reference_cell().n_vertices(); ++v) {
      const Position edge = space.position(cell, v) - space.position(cell, 0);
      square = std::min(square, dot(edge, edge));
    }
  const double shortest = std::sqrt(dealii::Utilities::MPI::min(square, space.nodes().comm));
  return std::ldexp(1.0, std::ilogb(shortest) - 23);
}

/// Far from the origin a point needs all its digits. Near it, those that no one can see would only
/// swell the file.
void round_points(std::vector<Position> &points, double detail) {
  for (Position &point : points)
    for (double &x : point)
      x = std::rint(x / detail) * detail;
}

template <int dim, int spacedim>
std::pair<std::string, std::string> encode_mesh(const Space<dim, spacedim> &space, double detail) {
  std::vector<Position> points;
  std::vector<std::int32_t> connectivity;
  std::vector<std::int32_t> offsets;
  std::vector<std::uint32_t> materials;
  PointWalk walk(space);
  for (const unsigned int cell : space.owned_cells()) {
    walk.enter(cell);
    const std::vector<dealii::Point<spacedim>> nodes = space.nodes_of(cell);
    for (const unsigned int p : walk.new_points) {
      dealii::Point<spacedim> x = nodes[p];
      for (const auto &[i, shape] : walk.shapes[p])
        x += shape * (nodes[i] - nodes[p]);
      points.push_back(to_position(x));
    }
    for (const std::vector<unsigned int> &vtk_cell : walk.vtk.cells) {
      for (const unsigned int p : vtk_cell)
        connectivity.push_back(walk.point_at(p));
      offsets.push_back(connectivity.size());
      materials.push_back(space.material(cell));
    }
  }
  round_points(points, detail);
  const std::vector<std::uint8_t> types(offsets.size(), walk.vtk.type);
  return {fmt::format("<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n<Points>\n{}</Points>\n"
                      "<Cells>\n{}{}{}</Cells>\n<PointData>\n",
                      points.size(), types.size(), data_array(point_attributes, points),
                      data_array(R"(type="Int32" Name="connectivity")", connectivity),
                      data_array(R"(type="Int32" Name="offsets")", offsets),
                      data_array(R"(type="UInt8" Name="types")", types)),
          fmt::format("</PointData>\n<CellData>\n{}</CellData>\n</Piece>\n",
                      data_array(material_attributes, materials))};
}

template <int dim, int spacedim>
std::vector<std::vector<float>> values_at_points(const Space<dim, spacedim> &space,
                                                 const std::vector<GhostedValues> &functions) {
  std::vector<std::vector<float>> values(functions.size());
  PointWalk walk(space);
  for (const unsigned int cell : space.owned_cells()) {
    walk.enter(cell);
    for (std::size_t f = 0; f < functions.size(); ++f)
      for (const unsigned int p : walk.new_points) {
        double value = 0;
        for (const auto &[i, shape] : walk.shapes[p])
          value += shape * functions[f](walk.dofs[i]);
        values[f].push_back(static_cast<float>(value));
      }
  }
  return values;
}

} // namespace

std::string VtuPiece::with(const NamedFunctions &functions) {
  std::string piece;
  if (domain.nodes().zero.size() == 0)
    return piece;
  domain.with_space([&](const auto &space) {
    if (!mesh) {
      const double detail = finest_detail(space);
      fail_together(space.nodes().comm, [&] { mesh = encode_mesh(space, detail); });
    }
    std::vector<GhostedValues> ghosted;
    ghosted.reserve(functions.size());
    for (const auto &function : functions)
      ghosted.push_back(space.with_ghosts(*function.second));
    fail_together(space.nodes().comm, [&] {
      if (space.owned_cells().empty())
        return;
      const std::vector<std::vector<float>> values = values_at_points(space, ghosted);
      piece = mesh->first;
      for (std::size_t f = 0; f < functions.size(); ++f)
        piece += data_array(function_attributes(functions[f].first), values[f]);
      piece += mesh->second;
    });
  });
  return piece;
}

std::string declare_vtu_arrays(const NamedFunctions &functions) {
  const auto declare = [](std::string_view attributes) {
    return fmt::format("  <PDataArray {}/>\n", attributes);
  };
  std::string text = "<PPoints>\n" + declare(point_attributes) + "</PPoints>\n<PPointData>\n";
  for (const auto &function : functions)
    text += declare(function_attributes(function.first));
  return text + "</PPointData>\n<PCellData>\n" + declare(material_attributes) + "</PCellData>\n";
}

} // namespace bulksurf
