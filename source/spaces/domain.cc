#include <bulksurf/spaces/domain.h>
#include <bulksurf/spaces/surface_space.h>

#include <deal.II/dofs/dof_accessor.h>

namespace bulksurf {
namespace {

template <int dim>
class BulkDomain : public Domain {
public:
  BulkDomain(std::shared_ptr<const CoarseMesh> coarse, std::shared_ptr<const BulkMesh<dim>> mesh,
             unsigned int degree)
      : coarse(std::move(coarse)), mesh(std::move(mesh)),
        elements(make_bulk_space(*this->mesh, degree)), cubes(*elements) {}

  const CoarseMesh &coarse_mesh() const override { return *coarse; }
  const CubeCells &cells() const override { return cubes; }
  const Selection &trace() const override { return all; }
  bool has_rim() const override { return true; }
  std::shared_ptr<const Domain> boundary(const Patches &patches) const override;
  AnySpace space() const override { return elements.get(); }

  std::shared_ptr<const Domain> make_coarser() const override {
    return std::make_shared<BulkDomain>(coarse, mesh, std::max(cubes.degree() / 2, 1U));
  }

  const Space<dim> &bulk_space() const { return *elements; }

private:
  std::shared_ptr<const CoarseMesh> coarse;
  std::shared_ptr<const BulkMesh<dim>> mesh;
  std::unique_ptr<Space<dim>> elements;
  CubeCells cubes;
  Selection all;
};

template <int dim>
class BoundaryDomain : public Domain {
public:
  BoundaryDomain(const std::shared_ptr<const Domain> &of,
                 std::shared_ptr<const SurfaceMesh<dim>> mesh)
      : bulk(std::static_pointer_cast<const BulkDomain<dim>>(of)), mesh(std::move(mesh)),
        elements(*this->mesh, bulk->bulk_space()), cubes(elements) {}

  const CoarseMesh &coarse_mesh() const override { return bulk->coarse_mesh(); }
  const CubeCells &cells() const override { return cubes; }
  const Selection &trace() const override { return elements.trace(); }
  bool has_rim() const override { return mesh->has_rim(); }
  std::shared_ptr<const Domain> boundary(const Patches &patches) const override {
    return bulk->boundary(patches);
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

std::shared_ptr<const Domain> make_bulk(CoarseMesh coarse, unsigned int refinements,
                                        unsigned int degree, MPI_Comm comm) {
  const auto kept = std::make_shared<const CoarseMesh>(std::move(coarse));
  if (kept->cells.dim == 2)
    return std::make_shared<BulkDomain<2>>(kept, make_bulk_mesh<2>(*kept, refinements, comm),
                                           degree);
  return std::make_shared<BulkDomain<3>>(kept, make_bulk_mesh<3>(*kept, refinements, comm), degree);
}

Rows boundary_rows(const Domain &bulk, const Patches &patches) {
  if (patches.empty())
    return {};
  return bulk.with_bulk_space([&](const auto &space) { return rows_on(space, patches); });
}

unsigned long long n_cells(const Domain &bulk) {
  return bulk.with_bulk_space(
      [](const auto &space) { return space.dofs().get_triangulation().n_global_active_cells(); });
}

double longest_edge(const Domain &domain) {
  return domain.with_space([](const auto &space) { return longest_edge_of(space); });
}

} // namespace bulksurf
