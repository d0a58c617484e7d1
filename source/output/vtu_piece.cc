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

namespace bulksurf {
namespace {

constexpr std::string_view point_attributes = R"(type="Float64" NumberOfComponents="3")";
constexpr std::string_view material_attributes = R"(type="UInt32" Name="material")";

std::string function_attributes(const std::string &name) {
  return fmt::format(R"(type="Float32" Name="{}")", name);
}

std::string in_base64(std::string_view bytes) {
  return bytes.empty() ? "" : dealii::Utilities::encode_base64({bytes.begin(), bytes.end()});
}

template <typename Value>
std::string_view bytes_of(const std::vector<Value> &values) {
  return {reinterpret_cast<const char *>(values.data()), values.size() * sizeof(Value)};
}

void add_markup(Sections &sections, const RankGroup &group, const std::string &text) {
  sections.push_back(this_rank(group.comm) == 0 ? text : "");
}

/// VTK's binary format: a table of sizes and then equal blocks in zlib's format, which libdeflate
/// writes three times as fast.
void add_array(Sections &sections, const RankGroup &group, std::string_view attributes,
               std::string_view share) {
  constexpr std::size_t block = 1U << 17U;
  constexpr int fastest = 1;
  const std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor *)> compressor(
      libdeflate_alloc_compressor(fastest), libdeflate_free_compressor);
  if (!compressor)
    throw std::bad_alloc();
  const std::string blocks = group.aligned(share, block);
  std::vector<std::uint32_t> lengths;
  std::string packed;
  for (std::size_t done = 0; done < blocks.size(); done += block) {
    const std::size_t length = std::min(block, blocks.size() - done);
    const std::size_t start = packed.size();
    packed.resize(start + libdeflate_zlib_compress_bound(compressor.get(), length));
    lengths.push_back(libdeflate_zlib_compress(compressor.get(), &blocks[done], length,
                                               &packed[start], packed.size() - start));
    packed.resize(start + lengths.back());
  }

  const std::size_t size = dealii::Utilities::MPI::sum(share.size(), group.comm);
  std::vector<std::uint32_t> table(3);
  for (const auto &theirs : dealii::Utilities::MPI::gather(group.comm, lengths))
    table.insert(table.end(), theirs.begin(), theirs.end());
  table[0] = table.size() - 3;
  table[1] = std::min(block, size);
  table[2] = (size - 1) % block + 1;
  add_markup(sections, group,
             fmt::format("  <DataArray {} format=\"binary\">\n{}", attributes,
                         in_base64(bytes_of(table))));
  sections.push_back(in_base64(group.aligned(packed, 3)));
  add_markup(sections, group, "\n  </DataArray>\n");
}

/// Indices into `own_total` things, which follow those of the lower ranks.
void add_indices(Sections &sections, const RankGroup &group, const char *name,
                 const std::vector<std::int32_t> &indices, std::size_t own_total) {
  const auto add_as = [&, first = count_before(group.comm, own_total)](auto type,
                                                                       const char *vtk_type) {
    std::vector<decltype(type)> shifted(indices.begin(), indices.end());
    for (auto &index : shifted)
      index += first;
    add_array(sections, group, fmt::format(R"(type="{}" Name="{}")", vtk_type, name),
              bytes_of(shifted));
  };
  if (dealii::Utilities::MPI::sum(own_total, group.comm) <=
      std::numeric_limits<std::int32_t>::max())
    add_as(std::int32_t(), "Int32");
  else
    add_as(std::int64_t(), "Int64");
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
        space(space), points(space.halo().size(), unseen) {}

  /// Finds `new_points`.
  void enter(unsigned int cell) {
    nodes = space.local_nodes(cell);
    new_points.clear();
    for (unsigned int p = 0; p < space.nodes_per_cell(); ++p)
      if (std::int32_t &point = point_at(p); point == unseen) {
        point = n_points++;
        new_points.push_back(p);
      }
  }

  /// Of a node of the present cell.
  std::int32_t &point_at(unsigned int node) { return points[nodes[node]]; }

  const VtkCells<dim> vtk;
  const std::vector<ShapeValues> shapes;

  std::vector<unsigned int> new_points;

private:
  static constexpr std::int32_t unseen = -1;

  const Space<dim, spacedim> &space;
  std::int32_t n_points = 0;
  const unsigned int *nodes = nullptr;
  std::vector<std::int32_t> points;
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
std::pair<Sections, Sections> encode_mesh(const Space<dim, spacedim> &space, double detail,
                                          const RankGroup &group) {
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
  const std::size_t n_points = dealii::Utilities::MPI::sum(points.size(), group.comm);
  Sections before, after;
  if (n_points == 0)
    return {};
  add_markup(before, group,
             fmt::format("<Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n<Points>\n", n_points,
                         dealii::Utilities::MPI::sum(types.size(), group.comm)));
  add_array(before, group, point_attributes, bytes_of(points));
  add_markup(before, group, "</Points>\n<Cells>\n");
  add_indices(before, group, "connectivity", connectivity, points.size());
  add_indices(before, group, "offsets", offsets, connectivity.size());
  add_array(before, group, R"(type="UInt8" Name="types")", bytes_of(types));
  add_markup(before, group, "</Cells>\n<PointData>\n");
  add_markup(after, group, "</PointData>\n<CellData>\n");
  add_array(after, group, material_attributes, bytes_of(materials));
  add_markup(after, group, "</CellData>\n</Piece>\n");
  return {before, after};
}

template <int dim, int spacedim>
std::vector<std::vector<float>>
values_at_points(const Space<dim, spacedim> &space, const Constraints &constraints,
                 const std::vector<std::vector<double>> &functions) {
  std::vector<std::vector<float>> values(functions.size());
  PointWalk walk(space);
  for (const unsigned int cell : space.owned_cells()) {
    walk.enter(cell);
    for (std::size_t f = 0; f < functions.size(); ++f)
      for (const unsigned int p : walk.new_points) {
        double value = 0;
        for (const auto &[i, shape] : walk.shapes[p])
          value += shape * functions[f][constraints.index_of(cell, i)];
        values[f].push_back(static_cast<float>(value));
      }
  }
  return values;
}

} // namespace

Sections VtuPiece::with(const NamedFunctions &functions) {
  Sections piece;
  if (domain.nodes().zero.size() == 0)
    return piece;
  domain.with_space([&](const auto &space) {
    if (!mesh)
      mesh = encode_mesh(space, finest_detail(space), group);
    std::vector<std::vector<double>> local;
    local.reserve(functions.size());
    for (const auto &function : functions)
      local.push_back(domain.constraints().local_values(*function.second));
    if (mesh->first.empty())
      return;
    const std::vector<std::vector<float>> values =
        values_at_points(space, domain.constraints(), local);
    piece = mesh->first;
    for (std::size_t f = 0; f < functions.size(); ++f)
      add_array(piece, group, function_attributes(functions[f].first), bytes_of(values[f]));
    piece.insert(piece.end(), mesh->second.begin(), mesh->second.end());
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
