#include <bulksurf/base/collective.h>
#include <bulksurf/mesh/sub_mesh.h>
#include <bulksurf/spaces/cell_basis.h>
#include <bulksurf/spaces/domain.h>
#include <bulksurf/spaces/surface_space.h>
#include <bulksurf/spaces/unknowns.h>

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

using DomainPointer = std::shared_ptr<const Domain>;

template <int dim>
DomainPointer whole_domain(const std::shared_ptr<const Outline> &outline,
                           const std::shared_ptr<const WholeMesh<dim>> &mesh, unsigned int degree) {
  const std::shared_ptr space = make_bulk_space(*mesh, degree, outline->is_axial);
  return std::make_shared<Domain>(Domain::Parts{
      outline, nullptr, [=] { return whole_domain(outline, mesh, std::max(degree / 2, 1U)); }, mesh,
      std::make_unique<Domain::Elements>(space,
                                         find_dependence(*space, mesh->faces(), outline->links))});
}

DomainPointer region_of(const DomainPointer &whole, const std::shared_ptr<const SubMesh> &mesh) {
  return std::make_shared<Domain>(
      Domain::Parts{{whole, &whole->outline()},
                    whole,
                    [=] { return region_of(whole->coarser(), mesh); },
                    mesh,
                    whole->with_bulk_space([&](const auto &all) {
                      const std::shared_ptr space = make_region_space(*mesh, all);
                      return std::make_unique<Domain::Elements>(space, whole->unknowns(),
                                                                find_twins(*mesh, *space, all));
                    }),
                    nullptr,
                    {},
                    [=](unsigned int cell) { return mesh->origin(cell); }});
}

template <int dim>
DomainPointer surface_of(const DomainPointer &bulk, const std::shared_ptr<SurfaceMesh<dim>> &mesh) {
  const auto [space, twins] =
      make_surface_space(*mesh, static_cast<const Space<dim> &>(bulk->table()));
  return std::make_shared<Domain>(
      Domain::Parts{{bulk, &bulk->outline()},
                    bulk,
                    [=] { return surface_of(bulk->coarser(), mesh); },
                    nullptr,
                    std::make_unique<Domain::Elements>(space, bulk->unknowns(), twins),
                    [=] { return mesh->has_rim(); },
                    {},
                    [=](unsigned int cell) { return mesh->origin(cell).bulk_cell; }});
}

} // namespace

template <typename AnySpace, typename... Origin>
Domain::Elements::Elements(const std::shared_ptr<AnySpace> &space, const Origin &...origin)
    : space(space), cells(*space), unknowns(*space, origin...), constraints(*space, unknowns) {}

std::shared_ptr<const Domain> Domain::boundary(const Patches &patches) const {
  if (!is_bulk())
    return parent()->boundary(patches);
  if (outline().dim == 2)
    return surface_of(shared_from_this(), std::make_shared<SurfaceMesh<2>>(*parts.mesh, patches));
  return surface_of(shared_from_this(), std::make_shared<SurfaceMesh<3>>(*parts.mesh, patches));
}

std::shared_ptr<const Domain> Domain::region(const Materials &materials) const {
  return is_bulk()
             ? region_of(shared_from_this(), std::make_shared<SubMesh>(*parts.mesh, materials))
             : parent()->region(materials);
}

const std::shared_ptr<const Domain> &Domain::coarser() const {
  if (!next_coarser)
    next_coarser = parts.make_coarser();
  return next_coarser;
}

/// Nodes are numbered as the cells first meet them, so one pass finds them in their order.
Vector Domain::generations() const {
  if (parent() != nullptr)
    return trace()(parent()->generations());
  Vector found = nodes().zero;
  std::size_t next = 0;
  for (const unsigned int cell : table().owned_cells())
    for (unsigned int v = 0; cells().degree() == 1 && v < table().nodes_per_cell(); ++v)
      if (constraints().index_of(cell, v) == next && next < found.locally_owned_size())
        found.begin()[next++] = parts.mesh->generation(cell, v);
  return found;
}

CellTree Domain::tree() const {
  Depths own;
  for (const unsigned int cell : table().owned_cells())
    own.push_back(depth(cell));
  return {division(), gather_depths(own, nodes().comm), parts.mesh->marks_of_roots()};
}

std::shared_ptr<const CellBatches> Domain::batches() const {
  std::shared_ptr<const CellBatches> shared = known_batches.lock();
  if (!shared)
    known_batches = shared = std::make_shared<CellBatches>(*this);
  return shared;
}

std::shared_ptr<const Domain> make_bulk(CoarseMesh coarse, unsigned int refinements,
                                        unsigned int degree, MPI_Comm comm) {
  coarse.outline.refinements = refinements;
  const auto outline = std::make_shared<const Outline>(coarse.outline);
  if (outline->dim == 2)
    return whole_domain<2>(outline, make_bulk_mesh<2>(std::move(coarse), refinements, degree, comm),
                           degree);
  return whole_domain<3>(outline, make_bulk_mesh<3>(std::move(coarse), refinements, degree, comm),
                         degree);
}

std::shared_ptr<const Domain> make_point(const std::shared_ptr<const Domain> &whole) {
  const std::size_t n_owned = this_rank(whole->nodes().comm) == 0 ? 1 : 0;
  Domain::Parts parts{
      {whole, &whole->outline()}, whole, [=] { return make_point(whole->coarser()); }};
  parts.point = {whole->nodes().comm, 1 - n_owned, std::vector<Position>(n_owned), Rows(n_owned),
                 make_vector(n_owned, whole->nodes().comm)};
  return std::make_shared<Domain>(std::move(parts));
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
  return nonzero_rows(constraints.unknowns_behind(std::move(marks)));
}

MaterialNodes material_nodes(const Domain &domain, const MaterialChoice &choice) {
  const NodeTable &table = domain.table();
  const Constraints &constraints = domain.constraints();
  std::vector<double> marks(constraints.size()); // the material plus 1
  for (const unsigned int cell : table.owned_cells())
    for (unsigned int i = 0; i < table.nodes_per_cell() && choice.has(table.material(cell)); ++i)
      marks[constraints.index_of(cell, i)] = table.material(cell) + 1.0;
  const Vector behind = constraints.unknowns_behind(std::move(marks));
  MaterialNodes found{nonzero_rows(behind), domain.nodes().materials};
  for (const unsigned int row : found.rows)
    found.materials[row] = static_cast<unsigned int>(behind.begin()[row] - 1);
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
