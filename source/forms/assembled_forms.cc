// The forms as sparse matrices.
#include <bulksurf/base/buckets.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/forms/forms.h>
#include <bulksurf/forms/point_weights.h>
#include <bulksurf/kernels/cell_product.h>
#include <bulksurf/spaces/cell_basis.h>

#include <algorithm>

namespace bulksurf {
namespace {

/// Which unknowns share a cell of the chosen materials. A rank learns from the others what their
/// cells add to its rows.
std::shared_ptr<const Sparsity> find_couplings(const Domain &domain, const CellNodes &cells,
                                               const MaterialChoice &material) {
  const Constraints &constraints = domain.constraints();
  const Halo &halo = constraints.halo();
  const auto for_each_unknown = [&](std::size_t cell, const auto &work) {
    std::for_each_n(&cells.indices[cell * cells.per_cell], cells.per_cell, [&](unsigned int node) {
      constraints.for_each_share(node, [&](unsigned int unknown, double) { work(unknown); });
    });
  };
  const Buckets<unsigned int> cells_of_row(halo.size(), [&](const auto &put) {
    for (unsigned int cell = 0; cell < cells.n_cells; ++cell)
      if (material.has(domain.table().material(cell)))
        for_each_unknown(cell, [&](unsigned int row) { put(row, cell); });
  });
  const auto fill = [&](unsigned int row, Rows &columns) {
    for (const unsigned int *cell = cells_of_row.begin(row); cell != cells_of_row.end(row); ++cell)
      for_each_unknown(*cell, [&](unsigned int column) { columns.push_back(column); });
  };
  std::vector<MatrixEntry> foreign;
  Rows columns;
  for (unsigned int row = halo.n_owned(); row < halo.size(); ++row, columns.clear()) {
    fill(row, columns);
    for (const unsigned int column : columns)
      foreign.push_back({halo.global_index(row), halo.global_index(column), 0});
  }
  return sparsity_with(halo.space(), halo, fill, send_to_owners(halo.space(), std::move(foreign)));
}

/// The matrices of a batch of cells. A column is the form of one shape function.
class CellMatrices {
public:
  explicit CellMatrices(CellBasis &basis)
      : basis(basis), n(basis.n_nodes()), n_points(basis.weights().size()), entries(n * n) {
    for (std::size_t j = 0; j < n; ++j) {
      values.assign(n, {});
      values[j].fill(1);
      basis.differentiate(values, fluxes);
      basis.interpolate(values);
      for (std::size_t q = 0; q < n_points; ++q) {
        shapes.push_back(values[q][0]);
        for (unsigned int d = 0; d < basis.dim(); ++d)
          slopes.push_back(fluxes[d][q][0]);
      }
    }
  }

  void integrate(Part part, const BatchValues<double> &weights) {
    for (std::size_t j = 0; j < n; ++j) {
      is_a_mass(part) ? integrate_mass(j, weights) : integrate_diffusion(j, weights);
      for (std::size_t i = j; i < n; ++i)
        entries[i * n + j] = entries[j * n + i] = values[i];
    }
  }

  /// The same for i and j exchanged, to the last bit.
  double at(std::size_t i, std::size_t j, std::size_t lane) const {
    return entries[i * n + j][lane];
  }

private:
  void integrate_mass(std::size_t j, const BatchValues<double> &weights) {
    values.resize(std::max(values.size(), n_points));
    for (std::size_t q = 0; q < n_points; ++q)
      for (std::size_t lane = 0; lane < batch_size; ++lane)
        values[q][lane] = shapes[j * n_points + q] * weights[q][lane];
    basis.integrate(values);
  }

  void integrate_diffusion(std::size_t j, const BatchValues<double> &weights) {
    const unsigned int dim = basis.dim();
    for (std::size_t q = 0; q < n_points; ++q)
      for (unsigned int d = 0; d < dim; ++d) {
        Lanes<double> flux{};
        for (unsigned int e = 0; e < dim; ++e) {
          const double slope = slopes[(j * n_points + q) * dim + e];
          const Lanes<double> &weight = weights[q * n_symmetric(dim) + symmetric_index(d, e)];
          for (std::size_t lane = 0; lane < batch_size; ++lane)
            flux[lane] += slope * weight[lane];
        }
        fluxes[d][q] = flux;
      }
    std::fill_n(values.begin(), n, Lanes<double>{});
    basis.add_divergence(fluxes, values);
  }

  CellBasis &basis;
  std::size_t n, n_points;
  std::vector<double> shapes, slopes; ///< By function, point and direction.
  BatchValues<double> entries, values;
  BatchGradients fluxes;
};

/// Sums Cᵀ A C over the owned cells, where C is the constraints' matrix.
class Assembler {
public:
  Assembler(const Domain &domain, const Coefficients &coefficients, const Forms::Options &options)
      : domain(domain), batches(domain.batches()), material(options.material),
        weights(domain, coefficients, options) {
    for (const Part part : all_parts)
      if (!weights[part].empty() && is_a_mass(part) && options.lumped)
        lumped.push_back({part, std::vector<double>(domain.constraints().size())});
      else if (!weights[part].empty()) {
        if (!sparsity)
          sparsity = find_couplings(domain, batches->cells, material);
        full.push_back({part, CellMatrices(weights.basis()), PackedMatrix<double>(sparsity), {}});
      }
  }

  PackedMembers assemble() {
    fail_together(domain.nodes().comm, [&] {
      for (std::size_t batch = 0; batch < batches->cells.n_batches(); ++batch)
        add_batch(batch);
    });
    PackedMembers members;
    for (Lumped &one : lumped) {
      Vector diagonal = domain.nodes().zero;
      domain.constraints().add_to(diagonal.begin(), 1, one.sums);
      members[one.part].emplace(SparseMatrix(diagonal).rows(), true);
    }
    for (Full &one : full) {
      const Halo &halo = sparsity->columns();
      for (const auto &[i, j, value] : send_to_owners(halo.space(), std::move(one.foreign)))
        if (j <= i || !halo.space().owns(j))
          one.matrix[sparsity->triangle().place_of(halo.local_index(i), halo.local_index(j))] +=
              value;
      members[one.part] = std::move(one.matrix);
    }
    return members;
  }

private:
  struct Lumped {
    Part part;
    std::vector<double> sums;
  };
  struct Full {
    Part part;
    CellMatrices of_cells;
    PackedMatrix<double> matrix;
    std::vector<MatrixEntry> foreign; ///< In the rows or columns of other ranks.
  };
  /// The share of an unknown in a node of the present cell.
  struct Share {
    unsigned int node, row;
    double weight;
  };

  void add_batch(std::size_t batch) {
    const std::size_t first = batch * batch_size;
    Rows lanes;
    for (std::size_t cell = first; cell < std::min(first + batch_size, batches->cells.n_cells);
         ++cell)
      if (material.has(domain.table().material(cell)))
        lanes.push_back(cell - first);
    if (lanes.empty())
      return;
    weights.select(batch);
    for (Lumped &one : lumped) {
      weights.basis().integrate(row_sums = weights[one.part]);
      batches->cells.scatter(batch, row_sums, one.sums.data());
    }
    for (Full &one : full)
      one.of_cells.integrate(one.part, weights[one.part]);
    for (std::size_t k = 0; k < lanes.size() && !full.empty(); ++k)
      add_cell(first + lanes[k], lanes[k]);
  }

  void add_cell(std::size_t cell, std::size_t lane) {
    const CellNodes &cells = batches->cells;
    const Halo &halo = batches->constraints.halo();
    const Triangle &triangle = sparsity->triangle();
    shares.clear();
    for (unsigned int i = 0; i < cells.per_cell; ++i)
      batches->constraints.for_each_share(cells.indices[cell * cells.per_cell + i],
                                          [&](unsigned int row, double weight) {
                                            shares.push_back({i, row, weight});
                                          });
    for (auto a = shares.begin(); a != shares.end(); ++a)
      for (auto b = shares.begin(); b <= a; ++b) {
        const bool is_owned = std::max(a->row, b->row) < halo.n_owned();
        const std::size_t place = is_owned ? triangle.place_of(a->row, b->row) : 0;
        const double weight = (a != b && a->row == b->row ? 2 : 1) * a->weight * b->weight;
        for (Full &one : full)
          if (const double value = weight * one.of_cells.at(a->node, b->node, lane); is_owned)
            one.matrix[place] += value;
          else {
            const GlobalIndex i = halo.global_index(a->row), j = halo.global_index(b->row);
            one.foreign.push_back({i, j, value});
            if (i != j)
              one.foreign.push_back({j, i, value});
          }
      }
  }

  const Domain &domain;
  std::shared_ptr<const CellBatches> batches;
  MaterialChoice material;
  PointWeights weights;
  std::shared_ptr<const Sparsity> sparsity;
  std::vector<Lumped> lumped;
  std::vector<Full> full;
  BatchValues<double> row_sums;
  std::vector<Share> shares;
};

} // namespace

std::shared_ptr<const MatrixFamily> assemble_family(const Domain &domain,
                                                    const Coefficients &coefficients,
                                                    const Forms::Options &options) {
  PackedMembers packed = Assembler(domain, coefficients, options).assemble();
  if (options.packed)
    return make_packed_family(domain.nodes().zero, std::move(packed));
  AssembledFamily::Members members;
  for (const Part part : all_parts)
    if (const auto matrix = std::exchange(packed[part], std::nullopt))
      members[part] = {SparseMatrix(matrix->rows())};
  return std::make_shared<AssembledFamily>(domain.nodes().zero, std::move(members));
}

} // namespace bulksurf
