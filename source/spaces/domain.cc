#include <bulksurf/base/collective.h>
#include <bulksurf/mesh/sub_mesh.h>
#include <bulksurf/spaces/cell_batches.h>
#include <bulksurf/spaces/domain.h>
#include <bulksurf/spaces/surface_space.h>

#include <deal.II/dofs/dof_accessor.h>

#include <numeric>

namespace bulksurf {
namespace {

/// The index in the whole of each node of a part.
template <int dim>
Vector find_twins(const SubMesh<dim> &mesh, const Space<dim> &part, const Space<dim> &whole) {
  Vector indices = part.nodes().zero;
  std::vector<dealii::types::global_dof_index> own;
  std::vector<dealii::types::global_dof_index> twins;
  for (const auto &cell : part.owned_cells()) {
    part.get_dofs(cell, own);
    whole.get_dofs(mesh.origin(cell), twins);
    for (std::size_t i = 0; i < own.size(); ++i)
      if (part.nodes().owns(own[i]))
        indices.begin()[own[i] - part.nodes().first] = twins[i];
  }
  return indices;
}

template <int dim>
class BulkDomain : public Domain {
public:
  BulkDomain(std::shared_ptr<const CoarseMesh> coarse, std::shared_ptr<const BulkMesh<dim>> mesh,
             unsigned int degree)
      : coarse(std::move(coarse)), mesh(std::move(mesh)),
        elements(make_bulk_space(*this->mesh, degree, this->coarse->cells.axis.has_value())),
        cubes(*elements) {}

  BulkDomain(const std::shared_ptr<const Domain> &of,
             const std::shared_ptr<const SubMesh<dim>> &part)
      : around(std::static_pointer_cast<const BulkDomain>(of)), coarse(around->coarse), mesh(part),
        elements(make_bulk_space(*part, of->cells().degree(), coarse->cells.axis.has_value())),
        cubes(*elements),
        picked(of->nodes().zero, find_twins(*part, *elements, around->bulk_space())) {}

  Home home() const override { return Home::bulk; }
  const Domain *parent() const override { return around.get(); }
  const CoarseMesh &coarse_mesh() const override { return *coarse; }
  const CubeCells &cells() const override { return cubes; }
  const Selection &trace() const override { return picked; }
  bool has_rim() const override { return true; }
  std::shared_ptr<const Domain> boundary(const Patches &patches) const override;
  std::shared_ptr<const Domain> region(const Materials &materials) const override {
    return std::make_shared<BulkDomain>(shared_from_this(),
                                        std::make_shared<SubMesh<dim>>(*mesh, materials));
  }
  AnySpace space() const override { return elements.get(); }

  std::shared_ptr<const Domain> make_coarser() const override {
    if (around)
      return std::make_shared<BulkDomain>(around->coarser(),
                                          std::static_pointer_cast<const SubMesh<dim>>(mesh));
    return std::make_shared<BulkDomain>(coarse, mesh, std::max(cubes.degree() / 2, 1U));
  }

  const Space<dim> &bulk_space() const { return *elements; }

private:
  std::shared_ptr<const BulkDomain> around;
  std::shared_ptr<const CoarseMesh> coarse;
  std::shared_ptr<const BulkMesh<dim>> mesh;
  std::unique_ptr<Space<dim>> elements;
  CubeCells cubes;
  Selection picked;
};

template <int dim>
class BoundaryDomain : public Domain {
public:
  BoundaryDomain(const std::shared_ptr<const Domain> &of,
                 std::shared_ptr<const SurfaceMesh<dim>> mesh)
      : bulk(std::static_pointer_cast<const BulkDomain<dim>>(of)), mesh(std::move(mesh)),
        elements(*this->mesh, bulk->bulk_space()), cubes(elements) {}

  Home home() const override { return Home::surface; }
  const Domain *parent() const override { return bulk.get(); }
  const CoarseMesh &coarse_mesh() const override { return bulk->coarse_mesh(); }
  const CubeCells &cells() const override { return cubes; }
  const Selection &trace() const override { return elements.trace(); }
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
  const CoarseMesh &coarse_mesh() const override { return bulk->coarse_mesh(); }
  const Nodes &nodes() const override { return node; }
  bool has_rim() const override { return false; }

  const CubeCells &cells() const override { throw has_no_cells(); }
  const Selection &trace() const override { throw has_no_cells(); }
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

template <int dim>
Rows rows_on(const Space<dim> &space, const Patches &patches) {
  std::set<unsigned int> rows;
  std::vector<dealii::types::global_dof_index> dofs(space.element().n_dofs_per_face());
  for (const auto &cell : space.dofs().active_cell_iterators())
    for (unsigned int f = 0; !cell->is_artificial() && f < cell->n_faces(); ++f)
      if (cell->at_boundary(f) && patches.count(cell->face(f)->boundary_id()) != 0) {
        cell->face(f)->get_dof_indices(dofs);
        for (const auto dof : dofs)
          if (space.nodes().owns(dof))
            rows.insert(dof - space.nodes().first);
      }
  return {rows.begin(), rows.end()};
}

/// Child v of a cell has that cell's vertex v.
template <int dim>
void find_generations(const Space<dim> &space, Vector &generations) {
  std::vector<dealii::types::global_dof_index> dofs;
  for (auto cell : space.owned_cells()) {
    const auto child_number = [&] { return cell->index() - cell->parent()->child_index(0); };
    if (cell->level() == 0)
      return;
    space.get_dofs(cell, dofs);
    const int v = child_number();
    while (cell->level() > 0 && child_number() == v)
      cell = cell->parent();
    if (space.nodes().owns(dofs[v]))
      generations.begin()[dofs[v] - space.nodes().first] = cell->level();
  }
}

template <int dim, int spacedim>
double longest_edge_of(const Space<dim, spacedim> &space) {
  const bool simplex = !space.element().reference_cell().is_hyper_cube();
  const unsigned int n = space.element().reference_cell().n_vertices();
  std::array<dealii::Point<spacedim>, 8> x;
  double square = 0;
  for (const auto &cell : space.owned_cells())
    for (unsigned int i = 0; i < n; ++i) {
      x[i] = cell->vertex(i);
      for (unsigned int j = 0; j < i; ++j)
        if (const unsigned int differ = i ^ j; simplex || (differ & (differ - 1)) == 0)
          square = std::max(square, x[i].distance_square(x[j]));
    }
  return std::sqrt(dealii::Utilities::MPI::max(square, space.nodes().comm));
}

} // namespace

const std::shared_ptr<const Domain> &Domain::coarser() const {
  if (!next_coarser)
    next_coarser = make_coarser();
  return next_coarser;
}

Vector Domain::generations() const {
  if (parent() != nullptr)
    return trace()(parent()->generations());
  Vector found = nodes().zero;
  if (cells().degree() == 1)
    with_bulk_space([&](const auto &space) {
      found = space.dofs().get_triangulation().n_global_levels() - 1;
      find_generations(space, found);
    });
  return found;
}

std::shared_ptr<const CellBatches> Domain::batches() const {
  std::shared_ptr<const CellBatches> shared = known_batches.lock();
  if (!shared)
    known_batches = shared = std::make_shared<CellBatches>(*this);
  return shared;
}

std::shared_ptr<const Domain> make_bulk(CoarseMesh coarse, unsigned int refinements,
                                        unsigned int degree, MPI_Comm comm) {
  const auto kept = std::make_shared<const CoarseMesh>(std::move(coarse));
  if (kept->cells.dim == 2)
    return std::make_shared<BulkDomain<2>>(kept, make_bulk_mesh<2>(*kept, refinements, comm),
                                           degree);
  return std::make_shared<BulkDomain<3>>(kept, make_bulk_mesh<3>(*kept, refinements, comm), degree);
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
    return Selection::spread(part.nodes().zero);
  if (part.is_point())
    return std::nullopt;
  if (part.parent() == &domain)
    return part.trace();
  return way_between(domain.whole().nodes().zero, indices_in_whole(domain), indices_in_whole(part));
}

Rows boundary_rows(const Domain &bulk, const Patches &patches) {
  if (patches.empty())
    return {};
  return bulk.with_bulk_space([&](const auto &space) { return rows_on(space, patches); });
}

Rows material_rows(const Domain &domain, unsigned int material) {
  Vector marks = domain.nodes().zero;
  std::vector<dealii::types::global_dof_index> dofs;
  domain.with_space([&](const auto &space) {
    for (const auto &cell : space.dofs().active_cell_iterators()) {
      if (cell->is_artificial() || cell->material_id() != material)
        continue;
      space.get_dofs(cell, dofs);
      for (const auto dof : dofs)
        if (space.nodes().owns(dof))
          marks.begin()[dof - space.nodes().first] = 1;
    }
  });
  return nonzero_rows(marks);
}

unsigned long long n_cells(const Domain &bulk) {
  return bulk.with_bulk_space(
      [](const auto &space) { return space.dofs().get_triangulation().n_global_active_cells(); });
}

double longest_edge(const Domain &domain) {
  return domain.with_space([](const auto &space) { return longest_edge_of(space); });
}

} // namespace bulksurf
