#include <bulksurf/base/collective.h>
#include <bulksurf/base/point_conversion.h>
#include <bulksurf/output/vtk_cells.h>
#include <bulksurf/output/vtu_piece.h>
#include <bulksurf/spaces/space.h>

#include <deal.II/base/utilities.h>

#include <fmt/format.h>
#include <zlib.h>

#include <cmath>
#include <limits>
#include <list>
#include <unordered_map>

namespace bulksurf {
namespace {

constexpr std::string_view point_attributes = R"(type="Float64" NumberOfComponents="3")";
constexpr std::string_view material_attributes = R"(type="UInt32" Name="material")";

std::string function_attributes(const std::string &name) {
  return fmt::format(R"(type="Float32" Name="{}")", name);
}

/// VTK's binary format: a table of sizes and then the blocks that zlib has compressed.
std::string encode_for_vtk(const void *data, std::size_t size) {
  constexpr std::size_t block = 1U << 20U;
  std::vector<std::uint32_t> table(3);
  std::vector<unsigned char> packed;
  for (std::size_t done = 0; done < size; done += block) {
    const std::size_t length = std::min(block, size - done);
    const std::size_t start = packed.size();
    uLongf packed_length = compressBound(length);
    packed.resize(start + packed_length);
    if (compress2(&packed[start], &packed_length, static_cast<const Bytef *>(data) + done, length,
                  Z_BEST_SPEED) != Z_OK)
      throw std::bad_alloc();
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

/// A piece in plain arrays. Neighbouring cells share their points.
struct VtuArrays {
  std::vector<Position> points;
  std::vector<std::vector<float>> functions;
  std::vector<std::int32_t> connectivity;
  std::vector<std::int32_t> offsets;
  std::vector<std::uint8_t> types;
  std::vector<std::uint32_t> materials;
};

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

template <int dim, int spacedim>
VtuArrays collect_arrays(const Space<dim, spacedim> &space,
                         const std::list<GhostedValues> &ghosted) {
  const VtkCells<dim> vtk = vtk_cells_of(space.element());
  const std::vector<ShapeValues> shapes = shape_values_at(space.element(), vtk.points);
  VtuArrays arrays;
  arrays.functions.resize(ghosted.size());

  constexpr std::int32_t unseen = -1;
  std::vector<std::int32_t> owned_points(space.nodes().positions.size(), unseen);
  std::unordered_map<dealii::types::global_dof_index, std::int32_t> ghost_points;
  const auto point_of = [&](dealii::types::global_dof_index dof) -> std::int32_t & {
    return space.nodes().owns(dof) ? owned_points[dof - space.nodes().first]
                                   : ghost_points.try_emplace(dof, unseen).first->second;
  };

  std::vector<dealii::types::global_dof_index> dofs;
  std::vector<double> nodal_values(vtk.points.size());
  std::vector<unsigned int> new_points;
  for (const auto &cell : space.owned_cells()) {
    space.get_dofs(cell, dofs);
    const std::vector<dealii::Point<spacedim>> nodes = space.nodes_of(cell);
    new_points.clear();
    for (unsigned int p = 0; p < dofs.size(); ++p)
      if (std::int32_t &point = point_of(dofs[p]); point == unseen) {
        point = arrays.points.size();
        new_points.push_back(p);
        dealii::Point<spacedim> x = nodes[p];
        for (const auto &[i, shape] : shapes[p])
          x += shape * (nodes[i] - nodes[p]);
        arrays.points.push_back(to_position(x));
      }

    auto values = arrays.functions.begin();
    for (auto function = ghosted.begin(); !new_points.empty() && function != ghosted.end();
         ++function, ++values) {
      for (std::size_t i = 0; i < dofs.size(); ++i)
        nodal_values[i] = (*function)(dofs[i]);
      for (const unsigned int p : new_points) {
        double value = 0;
        for (const auto &[i, shape] : shapes[p])
          value += shape * nodal_values[i];
        values->push_back(value);
      }
    }

    for (const std::vector<unsigned int> &vtk_cell : vtk.cells) {
      for (const unsigned int p : vtk_cell)
        arrays.connectivity.push_back(point_of(dofs[p]));
      arrays.offsets.push_back(arrays.connectivity.size());
      arrays.types.push_back(vtk.type);
      arrays.materials.push_back(cell->material_id());
    }
  }
  return arrays;
}

/// A power of two so far below the smallest cell as single precision is below 1.
template <int dim, int spacedim>
double finest_detail(const Space<dim, spacedim> &space) {
  double square = std::numeric_limits<double>::max();
  for (const auto &cell : space.owned_cells())
    for (unsigned int v = 1; v < cell->n_vertices(); ++v)
      square = std::min(square, cell->vertex(v).distance_square(cell->vertex(0)));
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

std::string to_piece(const VtuArrays &arrays, const NamedFunctions &functions) {
  std::string text = fmt::format("<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n",
                                 arrays.points.size(), arrays.types.size());
  const auto add = [&](std::string_view attributes, const auto &values) {
    text += fmt::format("  <DataArray {} format=\"binary\">\n", attributes);
    text += encode_for_vtk(values.data(), values.size() * sizeof(values[0]));
    text += "\n  </DataArray>\n";
  };
  text += "<Points>\n";
  add(point_attributes, arrays.points);
  text += "</Points>\n<Cells>\n";
  add(R"(type="Int32" Name="connectivity")", arrays.connectivity);
  add(R"(type="Int32" Name="offsets")", arrays.offsets);
  add(R"(type="UInt8" Name="types")", arrays.types);
  text += "</Cells>\n<PointData>\n";
  for (std::size_t f = 0; f < functions.size(); ++f)
    add(function_attributes(functions[f].first), arrays.functions[f]);
  text += "</PointData>\n<CellData>\n";
  add(material_attributes, arrays.materials);
  text += "</CellData>\n</Piece>\n";
  return text;
}

template <int dim, int spacedim>
std::string piece_of(const Space<dim, spacedim> &space, const NamedFunctions &functions) {
  std::string piece;
  if (space.nodes().zero.size() == 0)
    return piece;
  std::list<GhostedValues> ghosted;
  for (const auto &function : functions)
    ghosted.push_back(space.with_ghosts(*function.second));
  const double detail = finest_detail(space);
  fail_together(space.nodes().comm, [&] {
    if (space.owned_cells().empty())
      return;
    VtuArrays arrays = collect_arrays(space, ghosted);
    round_points(arrays.points, detail);
    piece = to_piece(arrays, functions);
  });
  return piece;
}

} // namespace

std::string make_vtu_piece(const Domain &domain, const NamedFunctions &functions) {
  return domain.with_space([&](const auto &space) { return piece_of(space, functions); });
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
