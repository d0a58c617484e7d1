#include <bulksurf/base/collective.h>
#include <bulksurf/mesh/sub_mesh.h>
#include <bulksurf/spaces/cell_batches.h>
#include <bulksurf/spaces/domain.h>
#include <bulksurf/spaces/linked_nodes.h>
#include <bulksurf/spaces/surface_space.h>

#include <algorithm>

namespace bulksurf {
namespace {

/// The index in the whole of each node of a part.
Vector find_twins(const SubMesh &mesh, const NodeTable &part, const NodeTable &whole) {
  Vector indices = part.nodes().zero;
  for (const unsigned int cell : part.owned_cells())
    for (std::size_t i = 0; i < part.nodes_per_cell(); ++i)
      if (const unsigned int node = part.local_nodes(cell)[i]; node < indices.locally_owned_size())
        indices.begin()[node] = whole.halo().global_index(whole.local_nodes(mesh.origin(cell))[i]);
  return indices;
}

template <int dim>
class BulkDomain : public Domain {
public:
  BulkDomain(std::shared_ptr<const Outline> coarse,
             const std::shared_ptr<const WholeMesh<dim>> &mesh, unsigned int degree)
      : coarse(std::move(coarse)), mesh(mesh),
        elements(make_bulk_space(*mesh, degree, this->coarse->is_axial)), cubes(*elements),
        free(*elements, find_dependence(*elements, mesh->faces(), this->coarse->links)),
        ties(*elements, free) {}

  BulkDomain(const std::shared_ptr<const Domain> &of, const std::shared_ptr<const SubMesh> &part)
      : around(std::static_pointer_cast<const BulkDomain>(of)), coarse(around->coarse), mesh(part),
        elements(make_region_space(*part, around->bulk_space())), cubes(*elements),
        free(*elements, of->unknowns(), find_twins(*part, *elements, of->table())),
        ties(*elements, free) {}

  Home home() const override { return Home::bulk; }
  const Domain *parent() const override { return around.get(); }
  const Outline &outline() const override { return *coarse; }
  const CubeCells &cells() const override { return cubes; }
  const Unknowns &unknowns() const override { return free; }
  const Constraints &constraints() const override { return ties; }
  bool has_rim() const override { return true; }
  std::shared_ptr<const Domain> boundary(const Patches &patches) const override;
  std::shared_ptr<const Domain> region(const Materials &materials) const override {
    return std::make_shared<BulkDomain>(shared_from_this(),
                                        std::make_shared<SubMesh>(*mesh, materials));
  }
  AnySpace space() const override { return elements.get(); }

  std::shared_ptr<const Domain> make_coarser() const override {
    if (around)
      return std::make_shared<BulkDomain>(around->coarser(),
                                          std::static_pointer_cast<const SubMesh>(mesh));
    return std::make_shared<BulkDomain>(coarse, whole_mesh(), std::max(cubes.degree() / 2, 1U));
  }

  const std::vector<PatchFace> &faces() const override { return mesh->faces(); }

  /// Nodes are numbered as the cells first meet them, so one pass finds them in their order.
  Vector generations() const override {
    if (around)
      return Domain::generations();
    Vector found = nodes().zero;
    const auto whole = whole_mesh();
    std::size_t next = 0;
    for (const unsigned int cell : elements->owned_cells())
      for (unsigned int v = 0; cubes.degree() == 1 && v < elements->nodes_per_cell(); ++v)
        if (ties.index_of(cell, v) == next && next < nodes().positions.size())
          found.begin()[next++] = whole->generation(cell, v);
    return found;
  }

  const Space<dim> &bulk_space() const { return *elements; }

private:
  std::shared_ptr<const WholeMesh<dim>> whole_mesh() const {
    return std::static_pointer_cast<const WholeMesh<dim>>(mesh);
  }

  std::shared_ptr<const BulkDomain> around;
  std::shared_ptr<const Outline> coarse;
  std::shared_ptr<const BulkMesh> mesh;
  std::unique_ptr<Space<dim>> elements;
  CubeCells cubes;
  Unknowns free;
  Constraints ties;
};

template <int dim>
class BoundaryDomain : public Domain {
public:
  BoundaryDomain(const std::shared_ptr<const Domain> &of,
                 std::shared_ptr<const SurfaceMesh<dim>> mesh)
      : bulk(std::static_pointer_cast<const BulkDomain<dim>>(of)), mesh(std::move(mesh)),
        elements(*this->mesh, bulk->bulk_space()), cubes(elements),
        free(elements, of->unknowns(), elements.twins()), ties(elements, free) {}

  Home home() const override { return Home::surface; }
  const Domain *parent() const override { return bulk.get(); }
  const Outline &outline() const override { return bulk->outline(); }
  const CubeCells &cells() const override { return cubes; }
  const Unknowns &unknowns() const override { return free; }
  const Constraints &constraints() const override { return ties; }
  bool has_rim() const override { return mesh->has_rim(); }
  std::shared_ptr<const Domain> boundary(const Patches &patches) const override {
    return bulk->boundary(patches);
  }
  std::shared_ptr<const Domain> region(const Materials &materials) const override {
    return bulk->region(materials);
  }
  AnySpace space() const override { return &elements; }

  std::shared_ptr<const Domain> make_coarser() const override {
    return std::make_shared<BoundaryDomain>(bulk->coarser(), mesh);
  }

private:
  std::shared_ptr<const BulkDomain<dim>> bulk;
  std::shared_ptr<const SurfaceMesh<dim>> mesh;
  SurfaceSpace<dim> elements;
  CubeCells cubes;
  Unknowns free;
  Constraints ties;
};

template <int dim>
std::shared_ptr<const Domain> BulkDomain<dim>::boundary(const Patches &patches) const {
  return std::make_shared<BoundaryDomain<dim>>(shared_from_this(),
                                               std::make_shared<SurfaceMesh<dim>>(*mesh, patches));
}

class PointDomain : public Domain {
public:
  explicit PointDomain(std::shared_ptr<const Domain> bulk) : bulk(std::move(bulk)) {
    node.comm = this->bulk->nodes().comm;
    const std::size_t n_owned = this_rank(node.comm) == 0 ? 1 : 0;
    node.first = 1 - n_owned;
    node.positions.resize(n_owned);
    node.materials.resize(n_owned);
    node.zero = make_vector(n_owned, node.comm);
  }

  Home home() const override { return Home::mixed; }
  const Domain *parent() const override { return bulk.get(); }
  const Outline &outline() const override { return bulk->outline(); }
  const Nodes &nodes() const override { return node; }
  bool has_rim() const override { return false; }

  const CubeCells &cells() const override { throw has_no_cells(); }
  const Unknowns &unknowns() const override { throw has_no_cells(); }
  const Constraints &constraints() const override { throw has_no_cells(); }
  std::shared_ptr<const Domain> boundary(const Patches & /*patches*/) const override {
    throw has_no_cells();
  }
  std::shared_ptr<const Domain> region(const Materials & /*materials*/) const override {
    throw has_no_cells();
  }
  AnySpace space() const override { throw has_no_cells(); }
  std::shared_ptr<const Domain> make_coarser() const override {
    return make_point(bulk->coarser());
  }

private:
  static std::logic_error has_no_cells() { return std::logic_error("a point has no cells"); }

  std::shared_ptr<const Domain> bulk;
  Nodes node;
};

Rows marked_rows(const std::vector<double> &marks) {
  Rows rows;
  for (unsigned int row = 0; row < marks.size(); ++row)
    if (marks[row] != 0)
      rows.push_back(row);
  return rows;
}

} // namespace

const std::shared_ptr<const Domain> &Domain::coarser() const {
  if (!next_coarser)
    next_coarser = make_coarser();
  return next_coarser;
}

const std::vector<PatchFace> &Domain::faces() const {
  throw std::logic_error("only the bulk has faces");
}

std::shared_ptr<const CellBatches> Domain::batches() const {
  std::shared_ptr<const CellBatches> shared = known_batches.lock();
  if (!shared)
    known_batches = shared = std::make_shared<CellBatches>(*this);
  return shared;
}

std::shared_ptr<const Domain> make_bulk(CoarseMesh coarse, unsigned int refinements,
                                        unsigned int degree, MPI_Comm comm) {
  const auto outline = std::make_shared<const Outline>(coarse.outline);
  if (outline->dim == 2)
    return std::make_shared<BulkDomain<2>>(
        outline, make_bulk_mesh<2>(std::move(coarse), refinements, degree, comm), degree);
  return std::make_shared<BulkDomain<3>>(
      outline, make_bulk_mesh<3>(std::move(coarse), refinements, degree, comm), degree);
}

std::shared_ptr<const Domain> make_point(const std::shared_ptr<const Domain> &whole) {
  return std::make_shared<PointDomain>(whole);
}

Vector indices_in_whole(const Domain &domain) {
  return domain.parent() != nullptr ? domain.trace()(indices_in_whole(*domain.parent()))
                                    : own_indices(domain.nodes().zero);
}

std::optional<Selection> find_way(const Domain &domain, const Domain &part) {
  if (&part == &domain)
    return Selection();
  if (domain.is_point())
    return Selection::spread(domain.nodes().zero, 0, part.nodes().zero);
  if (part.is_point())
    return std::nullopt;
  if (part.parent() == &domain)
    return part.trace();
  return way_between(domain.whole().nodes().zero, indices_in_whole(domain), indices_in_whole(part));
}

Rows boundary_rows(const Domain &bulk, const Patches &patches) {
  if (patches.empty())
    return {};
  const Constraints &constraints = bulk.constraints();
  std::vector<double> marks(constraints.size());
  for (const PatchFace &face : bulk.faces())
    if (!face.other_material && patches.count(face.patch) != 0)
      for (const unsigned int node : bulk.table().nodes_on(face.corners))
        marks[constraints.index_of(face.cell, node)] = 1;
  return marked_rows(constraints.unknowns_behind(std::move(marks)));
}

MaterialNodes material_nodes(const Domain &domain, const MaterialChoice &choice) {
  const NodeTable &table = domain.table();
  const Constraints &constraints = domain.constraints();
  std::vector<double> marks(constraints.size()); // the material plus 1
  for (const unsigned int cell : table.owned_cells())
    for (unsigned int i = 0; i < table.nodes_per_cell() && choice.has(table.material(cell)); ++i)
      marks[constraints.index_of(cell, i)] = table.material(cell) + 1.0;
  marks = constraints.unknowns_behind(std::move(marks));
  MaterialNodes found{marked_rows(marks), domain.nodes().materials};
  for (const unsigned int row : found.rows)
    found.materials[row] = static_cast<unsigned int>(marks[row] - 1);
  return found;
}

EdgeLengths measure_edges(const Domain &domain) {
  const NodeTable &table = domain.table();
  const bool simplex = domain.outline().simplex;
  const unsigned int dim = domain.cells().n_directions();
  std::vector<double> squares(2);
  for (const unsigned int cell : table.owned_cells()) {
    Interval own = Interval::empty();
    for (unsigned int i = 0; i < (simplex ? dim + 1 : 1U << dim); ++i)
      for (unsigned int j = 0; j < i; ++j)
        if (const unsigned int differ = i ^ j; simplex || (differ & (differ - 1)) == 0) {
          const Position edge = table.position(cell, i) - table.position(cell, j);
          own = {std::min(own.low, dot(edge, edge)), std::max(own.high, dot(edge, edge))};
        }
    squares[0] = std::max(squares[0], own.high);
    squares[1] = std::max(squares[1], own.high / own.low);
  }
  dealii::Utilities::MPI::max(squares, domain.nodes().comm, squares);
  return {std::sqrt(squares[0]), std::sqrt(squares[1])};
}

} // namespace bulksurf
