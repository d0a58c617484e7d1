#include <bulksurf/base/buckets.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/base/point_conversion.h>
#include <bulksurf/coarse_mesh/cell_checks.h>
#include <bulksurf/forms/assembled_forms.h>
#include <bulksurf/spaces/cell_values.h>

#include <boost/container/static_vector.hpp>

namespace bulksurf {
namespace {

using Matrices = AssembledFamily::Members;

/// The owned and ghost cells that add to this rank's rows. With them it knows its rows whole, so
/// assembly needs no communication.
struct ConnectedCells {
  ConnectedCells(const NodeTable &space, const MaterialChoice &material) {
    const std::size_t n = space.nodes_per_cell();
    std::vector<GlobalIndex> indices;
    indices.reserve(space.all_cells().size() * n);
    cells.reserve(space.all_cells().size());
    for (const unsigned int cell : space.all_cells()) {
      const unsigned int *nodes = space.local_nodes(cell);
      if (!material.has(space.material(cell)) ||
          *std::min_element(nodes, nodes + n) >= space.halo().n_owned())
        continue;
      cells.push_back(cell);
      std::transform(nodes, nodes + n, std::back_inserter(indices),
                     [&](unsigned int node) { return space.halo().global_index(node); });
    }
    Halo halo(space.nodes().zero, indices);
    columns = halo.local_indices(std::exchange(indices, {}));
    const Buckets<unsigned int> cells_of_row(halo.n_owned(), [&](const auto &put) {
      for (std::size_t k = 0; k < columns.size(); ++k)
        if (columns[k] < halo.n_owned())
          put(columns[k], k / n);
    });
    sparsity = std::make_shared<Sparsity>(halo.space(), halo, [&](unsigned int row, Rows &found) {
      for (const auto *cell = cells_of_row.begin(row); cell != cells_of_row.end(row); ++cell)
        found.insert(found.end(), &columns[*cell * n], &columns[*cell * n] + n);
    });
  }

  std::vector<unsigned int> cells;
  std::vector<unsigned int> columns; ///< Of one cell after the other.
  std::shared_ptr<const Sparsity> sparsity;
};

template <int dim, int spacedim>
class Assembler {
public:
  Assembler(const Space<dim, spacedim> &space, Coefficients coefficients, bool lumped)
      : space(space), coefficients(std::move(coefficients)), lumped(lumped),
        n(space.element().n_dofs_per_cell()), values(space, space.quadrature()) {}

  Matrices assemble(const std::vector<Part> &wanted, const MaterialChoice &material) {
    const ConnectedCells connected(space, material);
    for (const Part which : wanted)
      matrices[which] = {SparseMatrix(connected.sparsity)};
    fail_together(space.nodes().comm, [&] {
      for (std::size_t c = 0; c < connected.cells.size(); ++c) {
        integrate(connected.cells[c]);
        distribute(*connected.sparsity, &connected.columns[c * n]);
      }
    });
    return std::move(matrices);
  }

private:
  /// Fills the lower triangles of the cell matrices.
  void integrate(unsigned int cell) {
    values.reinit(cell);
    const bool weighted = coefficients.vary();
    if (values.is_affine() && !space.is_axial() && !weighted)
      return integrate_affine();
    for (unsigned int which = 0; which < matrices.size(); ++which)
      local[which].assign(matrices[which] ? n * n : 0, 0.0);
    for (unsigned int q = 0; q < values.n_points(); ++q) {
      const double dx = measure_at(q);
      const auto c = weighted ? coefficients.at(values.position(), space.material(cell), cell)
                              : Coefficients::Values{};
      add_mass(local[mass_part], dx);
      add_mass(local[capacity_part], dx * c.capacity);
      add_mass(local[decay_part], dx * c.decay);
      if (matrices[laplace_part] || matrices[conduction_part]) {
        const dealii::Tensor<1, spacedim> *gradients = values.gradients();
        add_products(local[laplace_part], dx, gradients);
        if (coefficients.is_anisotropic())
          add_conduction(local[conduction_part], dx, gradients);
        else
          add_products(local[conduction_part], dx * c.diffusivity, gradients);
      }
    }
  }

  /// A straight simplex has constant gradients, and a multiple of one mass matrix.
  void integrate_affine() {
    constexpr double n_vertices = dim + 1;
    const double volume = measure_at(0) / values.share_of_point();
    for (const Part which : {mass_part, laplace_part})
      local[which].assign(matrices[which] ? n * n : 0, 0.0);
    for (std::size_t i = 0; i <= dim; ++i)
      for (std::size_t j = lumped ? i : 0; j <= i; ++j)
        local[mass_part][i * n + j] =
            volume / n_vertices * (lumped ? 1 : (i == j ? 2 : 1) / (n_vertices + 1));
    add_products(local[laplace_part], volume, values.gradients());
  }

  double measure_at(unsigned int point) {
    values.move_to(point);
    const double dx = values.measure();
    if (!(dx > 0))
      fail_on_inverted_cell(values.position());
    return dx;
  }

  void add_conduction(std::vector<double> &matrix, double weight,
                      const dealii::Tensor<1, spacedim> *gradients) const {
    for (std::size_t i = 0; i < n; ++i) {
      const auto flux =
          to_point<spacedim>(weight * (coefficients.tensor() * to_position(gradients[i])));
      for (std::size_t j = 0; j <= i; ++j)
        matrix[i * n + j] += flux * gradients[j];
    }
  }

  void add_mass(std::vector<double> &matrix, double weight) const {
    if (!lumped)
      return add_products(matrix, weight, values.shapes());
    for (std::size_t i = 0; !matrix.empty() && i < n; ++i)
      matrix[i * n + i] += weight * values.shapes()[i];
  }

  template <typename Shape>
  void add_products(std::vector<double> &matrix, double weight, const Shape *shapes) const {
    for (std::size_t i = 0; !matrix.empty() && i < n; ++i) {
      const Shape scaled = weight * shapes[i];
      for (std::size_t j = 0; j <= i; ++j)
        matrix[i * n + j] += scaled * shapes[j];
    }
  }

  void distribute(const Sparsity &sparsity, const unsigned int *columns) {
    for (std::size_t i = 0; i < n; ++i)
      for (std::size_t j = 0; j < n && columns[i] < sparsity.n_rows(); ++j) {
        const std::size_t place = sparsity.place_of(columns[i], columns[j]);
        for (unsigned int which = 0; which < matrices.size(); ++which)
          if (matrices[which])
            matrices[which]->matrix.values()[place] +=
                local[which][std::max(i, j) * n + std::min(i, j)];
      }
  }

  const Space<dim, spacedim> &space;
  Coefficients coefficients;
  bool lumped;
  unsigned int n;
  CellValues<dim, spacedim> values;
  Matrices matrices;
  std::array<std::vector<double>, 5> local;
};

} // namespace

std::shared_ptr<const MatrixFamily> assemble_family(const Domain &domain,
                                                    const Coefficients &coefficients,
                                                    const Forms::Options &options) {
  return std::make_shared<AssembledFamily>(
      domain.nodes().zero, domain.with_space([&](const auto &space) {
        return Assembler(space, coefficients, options.lumped)
            .assemble(parts_needed(coefficients, options), options.material);
      }));
}

} // namespace bulksurf
