#include <bulksurf/algebra/matrix_product.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/multigrid/aggregation.h>
#include <bulksurf/multigrid/coarsening.h>

namespace bulksurf {
namespace {

/// `held` are the rows that the coarse functions leave at 0.
std::shared_ptr<const MatrixFamily> coarsen(const MatrixFamily &fine, const SparseMatrix &p,
                                            const Interpolation &interpolation, const Rows &held,
                                            const Vector &nodes) {
  Vector is_free = fine.zero();
  zero_rows(is_free = 1, held);
  const bool is_whole = holds_on_all_ranks(held.empty(), nodes.get_mpi_communicator());
  const SparseMatrix masked = is_whole ? p : product_of(SparseMatrix(is_free), p);
  AssembledFamily::Members members;
  for (const Part part : all_parts)
    if (fine.has(part) && !is_a_mass(part))
      members[part] = {galerkin_product(fine.entries(part).value(), masked),
                       fine.is_symmetric(part)};
    else if (fine.has(part)) {
      Vector weights = fine.diagonal(part);
      zero_rows(weights *= fine.lumping(part), held);
      Vector lumped = nodes;
      interpolation.lump(lumped, weights);
      members[part] = {SparseMatrix(lumped)};
    }
  return std::make_shared<AssembledFamily>(nodes, std::move(members));
}

/// Appends the grid from which `whole` interpolates to place 0 of the last one.
void append_grid(std::deque<Grid> &grids, const SparseMatrix &whole) {
  Grid &fine = grids.back();
  const Structure &structure = fine.structure;
  Grid &coarse = grids.emplace_back(structure);
  const Vector nodes = make_vector(whole.sparsity()->columns().n_owned(), fine.comm());
  std::vector<std::optional<SparseMatrix>> p{whole};
  coarse.places = {own_indices(nodes)};
  for (std::size_t place = 1; place < fine.places.size(); ++place)
    if (place == structure.point) {
      p.emplace_back();
      coarse.places.push_back(fine.places[place]);
    } else {
      auto [matrix, reached] = restricted_to(whole, fine.places[place]);
      p.emplace_back(std::move(matrix));
      coarse.places.push_back(std::move(reached));
    }
  for (const std::optional<SparseMatrix> &matrix : p)
    fine.prolongations.push_back(matrix ? make_interpolation(*matrix) : nullptr);
  inherit_fixed_rows(fine, coarse);
  coarse.make_links();

  // Terms go on sharing a family if the same rows of it are held.
  std::vector<Rows> held;
  for (std::size_t t = 0; t < fine.matrices.size(); ++t) {
    const auto &[field, place, factors, is_stand_in] = structure.terms[t];
    held.push_back(fine.is_nested ? Rows() : fine.fixed_on(field, place));
    std::size_t same = 0;
    while (same < t && !(fine.matrices[same] == fine.matrices[t] &&
                         holds_on_all_ranks(held[same] == held[t], fine.comm())))
      ++same;
    coarse.matrices.push_back(place == structure.point ? fine.matrices[t]
                              : same < t               ? coarse.matrices[same]
                                                       : coarsen(*fine.matrices[t], *p[place],
                                                                 *fine.prolongations[place], held[t],
                                                                 coarse.places[place]));
  }
}

/// Which nodes of place 0 share a cell, if a matrix there tells that.
const Sparsity *graph_of(const Grid &grid) {
  for (std::size_t t = 0; t < grid.matrices.size(); ++t)
    for (const Part part : {laplace_part, conduction_part})
      if (grid.structure.terms[t].place == 0 && grid.matrices[t]->has(part))
        return grid.matrices[t]->entries(part).value().sparsity.get();
  return nullptr;
}

} // namespace

bool is_coarsest(const Grid &grid) {
  constexpr std::size_t few_unknowns = 150;
  return grid.is_assembled() && grid.n_unknowns() <= few_unknowns;
}

/// A new node lies in the middle of an edge, a face or a cell. The corners of that are just its old
/// neighbours, and it takes their mean.
SparseMatrix undo_refinement(const Sparsity &graph, Vector &generations) {
  const Halo &halo = graph.columns();
  const double last = max_of(generations);
  Rows old;
  for (unsigned int row = 0; row < halo.n_owned(); ++row)
    if (generations.begin()[row] < last)
      old.push_back(row);

  const Distribution found(old.size(), halo.space().comm);
  constexpr double is_new = -1;
  std::vector<double> numbers(halo.size(), is_new);
  Vector kept = make_vector(old.size(), found.comm);
  for (std::size_t k = 0; k < old.size(); ++k) {
    numbers[old[k]] = static_cast<double>(found.first + k);
    kept.begin()[k] = generations.begin()[old[k]];
  }
  halo.fetch(numbers.data(), numbers.data() + halo.n_owned());

  const Distribution coarse = spread_enough(found);
  Vector remaining = make_vector(coarse.n_owned, coarse.comm);
  Selection(remaining, own_indices(kept)).insert(remaining, kept);
  generations.swap(remaining);
  return SparseMatrix::from_rows(halo.space(), coarse, [&](std::size_t i, SparseMatrix::Row &row) {
    if (numbers[i] != is_new)
      row.emplace_back(numbers[i], 1);
    for (std::size_t k = graph.begin(i); numbers[i] == is_new && k < graph.end(i); ++k)
      if (const double number = numbers[graph.column(k)]; number != is_new)
        row.emplace_back(number, 1);
    for (auto &entry : row)
      entry.second /= static_cast<double>(row.size());
  });
}

void append_coarse_grids(std::deque<Grid> &grids, Vector generations) {
  // Undoing a local refinement may leave most of the nodes.
  const auto shrinks = [&](const SparseMatrix &p, double share) {
    return static_cast<double>(p.sparsity()->columns().space().n_total) <=
           share * static_cast<double>(grids.back().places[0].size());
  };
  while (!is_coarsest(grids.back()) && graph_of(grids.back()) != nullptr &&
         max_of(generations) > 0) {
    const SparseMatrix p = undo_refinement(*graph_of(grids.back()), generations);
    if (!shrinks(p, 0.6))
      break;
    grids.back().coarsening = "geometric multigrid";
    append_grid(grids, p);
  }

  const bool tapers = !is_coarsest(grids.back()) && are_fixed_alike(grids.back());
  while (!is_coarsest(grids.back())) {
    const SparseMatrix p = smooth_aggregates(grids.back(), tapers);
    if (!shrinks(p, 0.9))
      break;
    grids.back().coarsening = "smoothed aggregation";
    grids.back().is_nested = false;
    append_grid(grids, p);
  }
}

} // namespace bulksurf
