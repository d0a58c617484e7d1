#include <bulksurf/base/buckets.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/multigrid/grid_matrix.h>

namespace bulksurf {
namespace {

bool is_diagonal(const Sparsity &sparsity) {
  return holds_on_all_ranks(sparsity.n_entries() == sparsity.n_rows(), sparsity.rows().comm);
}

Distribution rows_for(const Grid &grid, bool gathered) {
  const std::size_t n = grid.structure.n_fields();
  const bool is_root = this_rank(grid.comm()) == 0;
  if (gathered)
    return {is_root ? grid.n_unknowns() : 0, grid.comm()};
  return {n * (grid.places[0].locally_owned_size() + (is_root && grid.structure.point ? 1 : 0)),
          grid.comm()};
}

} // namespace

GridMatrix::GridMatrix(const Grid &grid, bool gathered)
    : grid(grid), rows(rows_for(grid, gathered)),
      keeps_numbers(!gathered && grid.structure.n_fields() == 1 && !grid.structure.point) {
  Assert(grid.is_assembled(), dealii::ExcMessage("a matrix-free grid has no entries"));
  const Structure &structure = grid.structure;
  for (std::size_t field = 0, before = 0; field < structure.n_fields();
       before += grid.nodes_of(field++).size()) {
    const std::size_t first_node = structure.point && !structure.is_at_point(field) ? 1 : 0;
    Vector &own =
        indices.emplace_back(gathered ? own_indices(grid.nodes_of(field)) : grid.nodes_of(field));
    if (!gathered)
      own *= static_cast<double>(structure.n_fields());
    own.add(static_cast<double>(gathered ? before : first_node * structure.n_fields() + field));
  }
}

const Vector &GridMatrix::indices_on(std::size_t field, std::size_t place) {
  const auto [entry, is_new] = known_indices.try_emplace({field, place});
  if (is_new)
    entry->second = grid.way_to(field, place)(indices[field]);
  return entry->second;
}

MatrixRows GridMatrix::assemble() {
  // A block is factor times a matrix, or else a diagonal, times the values of a link if it has one.
  struct Block {
    std::size_t place, row, column;
    double factor;
    std::optional<MatrixRows> matrix;
    const Vector *diagonal, *values;
  };
  std::vector<Block> blocks;
  for (std::size_t t = 0; t < grid.matrices.size(); ++t)
    for (const Part part : all_parts)
      if (const Structure::Term &term = grid.structure.terms[t]; term.factors[part] != 0)
        blocks.push_back({term.place, term.field, term.field, term.factors[part],
                          grid.matrices[t]->entries(part), nullptr, nullptr});
  for (std::size_t l = 0; l < grid.links.size(); ++l) {
    const Structure::Link &link = grid.structure.links[l];
    Block &block = blocks.emplace_back(
        Block{grid.place_of(link), link.row, link.column, 1, {}, nullptr, &grid.links[l]});
    if (grid.carriers.empty())
      continue;
    const MatrixFamily &carrier = *grid.carriers[link.carrier];
    if (block.matrix = carrier.entries(mass_part); !block.matrix) {
      block.factor = carrier.lumping(mass_part);
      block.diagonal = &carrier.diagonal(mass_part);
    }
  }

  // The large blocks of one field have the sparsity of the sum, and are added in one pass each.
  std::shared_ptr<const Sparsity> base = pattern;
  for (const Block &block : blocks)
    if (!pattern && keeps_numbers && block.place == 0 && block.matrix &&
        (!base || !is_diagonal(*block.matrix->sparsity)))
      base = block.matrix->sparsity;
  const auto entries_beside = [&](const std::shared_ptr<const Sparsity> &sparsity) {
    std::vector<MatrixEntry> entries;
    for (const auto &[place, row, column, factor, matrix, diagonal, values] : blocks) {
      if (matrix && matrix->sparsity == sparsity)
        continue;
      const double *own = indices_on(row, place).begin();
      const Vector &others = indices_on(column, place);
      const auto add = [&](std::size_t i, double other, double value) {
        entries.push_back(
            {static_cast<GlobalIndex>(own[i]), static_cast<GlobalIndex>(other), value});
      };
      if (!matrix) {
        for (std::size_t i = 0; i < others.locally_owned_size(); ++i)
          add(i, others.begin()[i],
              factor * values->begin()[i] * (diagonal != nullptr ? diagonal->begin()[i] : 1));
        continue;
      }
      const Sparsity &places = *matrix->sparsity;
      const Halo &halo = places.columns();
      const std::vector<double> columns = halo.local_values(others);
      const std::vector<double> d =
          values != nullptr ? halo.local_values(*values) : std::vector<double>(halo.size(), 1);
      std::vector<double> all(places.n_entries());
      matrix->add_to(all.data());
      for (unsigned int i = 0; i < places.n_rows(); ++i)
        for (std::size_t k = places.begin(i); k < places.end(i); ++k)
          add(i, columns[places.column(k)], factor * all[k] * d[places.column(k)]);
    }
    for (auto i = static_cast<GlobalIndex>(rows.first); !pattern && rows.owns(i); ++i)
      if (const MatrixEntry diagonal{i, i, 0}; sparsity && !sparsity->has(diagonal))
        entries.push_back(diagonal);
    return send_to_owners(rows, std::move(entries));
  };
  std::vector<MatrixEntry> entries = entries_beside(base);
  if (!pattern && (pattern = extended(base ? base : diagonal_sparsity(rows), entries)) != base &&
      base)
    entries = entries_beside(pattern);

  const Buckets<std::pair<unsigned int, double>> few(rows.n_owned, [&](const auto &put) {
    for (const auto &[row, column, value] : entries)
      put(row - rows.first, {pattern->columns().local_index(column), value});
  });
  // A link has the further factors d for its columns.
  std::vector<std::tuple<MatrixRows, double, std::vector<double>>> large;
  for (const auto &[place, row, column, factor, matrix, diagonal, d] : blocks)
    if (matrix && matrix->sparsity == pattern)
      large.emplace_back(*matrix, factor,
                         d != nullptr ? pattern->columns().local_values(*d)
                                      : std::vector<double>());
  auto add_row = [&sparsity = *pattern, few, large = std::move(large),
                  buffer = std::vector<double>()](unsigned int row, double scale, double *sums,
                                                  double *mirrors) mutable {
    const std::size_t first = sparsity.begin(row), length = sparsity.end(row) - first;
    for (const auto *entry = few.begin(row); entry != few.end(row); ++entry)
      sums[sparsity.place_of(row, entry->first) - first] += scale * entry->second;
    for (const auto &[matrix, factor, d] : large) {
      if (d.empty()) {
        matrix.add_row(row, scale * factor, sums, mirrors);
        continue;
      }
      buffer.assign(2 * length, 0);
      matrix.add_row(row, scale * factor, buffer.data(), buffer.data() + length);
      for (std::size_t k = 0; k < length; ++k) {
        sums[k] += buffer[k] * d[sparsity.column(first + k)];
        mirrors[k] += buffer[length + k] * d[row];
      }
    }
  };
  return {pattern, std::move(add_row)};
}

std::pair<SparseMatrix, double> GridMatrix::assemble_free() {
  if (!held) {
    held.emplace(zero()) = 1;
    for (std::size_t field = 0; field < indices.size(); ++field)
      Selection(*held, indices[field]).insert(*held, marks_at(indices[field], grid.fixed[field]));
  }

  // A pivot that rounding has left at 0 or below would ruin an elimination.
  constexpr double enlarged = 1 + 1e-15;
  SparseMatrix matrix(assemble());
  matrix.decouple(*held);
  const double largest = largest_size(matrix.diagonal());
  const double unit = std::isnormal(largest) ? std::ldexp(1.0, std::ilogb(largest)) : 1;
  matrix.for_each_entry([unit](unsigned int, unsigned int, double &value) { value /= unit; });
  for (unsigned int row = 0; row < rows.n_owned; ++row) {
    double &entry = matrix.values()[pattern->place_of(row, row)];
    entry = held->begin()[row] != 0 || entry == 0 ? 1 : enlarged * entry;
  }
  return {matrix, unit};
}

Selection GridMatrix::way_to_fields() const {
  Vector all = make_vector(grid.offset(indices.size()), rows.comm);
  for (std::size_t field = 0; field < indices.size(); ++field)
    std::copy(indices[field].begin(), indices[field].end(), all.begin() + grid.offset(field));
  return {zero(), all};
}

} // namespace bulksurf
