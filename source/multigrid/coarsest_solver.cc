#include <bulksurf/multigrid/coarsest_solver.h>

#include <algorithm>
#include <map>

namespace bulksurf {

CoarsestSolver::CoarsestSolver(const Structure &structure, const Grid &grid) {
  std::vector<std::size_t> starts;
  std::vector<bool> is_fixed;
  for (std::size_t field = 0; field < grid.fixed.size(); ++field) {
    starts.push_back(is_fixed.size());
    is_fixed.resize(starts[field] +
                    grid.places[structure.field_places[field]].locally_owned_size());
    for (const unsigned int row : grid.fixed[field])
      is_fixed[starts[field] + row] = true;
  }
  std::map<std::pair<std::size_t, std::size_t>, std::vector<std::size_t>> known;
  const auto unknowns_on = [&](std::size_t field,
                               std::size_t place) -> const std::vector<std::size_t> & {
    const auto [entry, is_new] = known.try_emplace({field, place});
    if (is_new)
      for (const double row : way_to_place(structure, grid, field, place)(
               own_indices(grid.places[structure.field_places[field]])))
        entry->second.push_back(starts[field] + static_cast<std::size_t>(row));
    return entry->second;
  };

  // The constant entries come first, and then one for each target.
  std::vector<SparseLu::Entry> entries;
  std::vector<double> values;
  const auto add = [&](std::size_t row, std::size_t column) {
    if (!is_fixed[row] && !is_fixed[column])
      entries.emplace_back(row, column);
    return !is_fixed[row] && !is_fixed[column];
  };
  for (const auto &[field, m, factor] : structure.diffusions) {
    const RowMatrix &matrix = grid.matrices[m].entries.value();
    const std::vector<std::size_t> &unknowns = unknowns_on(field, structure.matrix_places[m]);
    for (std::size_t i = 0; i < unknowns.size(); ++i)
      for (auto [size, columns, row] = matrix.row(i); size-- > 0;)
        if (add(unknowns[i], unknowns[matrix.columns().global_index(columns[size])]))
          values.push_back(factor * row[size]);
  }
  for (std::size_t link = 0; link < structure.links.size(); ++link) {
    const auto &[carrier, row, column] = structure.links[link];
    const std::vector<std::size_t> &rows = unknowns_on(row, structure.carrier_places[carrier]);
    const std::vector<std::size_t> &columns =
        unknowns_on(column, structure.carrier_places[carrier]);
    for (std::size_t node = 0; node < rows.size(); ++node)
      if (add(rows[node], columns[node]))
        targets.push_back({link, node, 0});
  }

  pattern = {is_fixed.size(), entries};
  constant_part.resize(pattern.n_entries());
  for (std::size_t i = 0; i < is_fixed.size(); ++i)
    constant_part[pattern.place_of(i, i)] = is_fixed[i] ? 1 : 0;
  for (std::size_t e = 0; e < entries.size(); ++e)
    if (const std::size_t place = pattern.place_of(entries[e].first, entries[e].second);
        e < values.size())
      constant_part[place] += values[e];
    else
      targets[e - values.size()].place = place;
}

void CoarsestSolver::factorize(const std::vector<Vector> &links) {
  factors = constant_part;
  for (const Target &target : targets)
    factors[target.place] += links[target.link].begin()[target.node];
  pattern.factorize(factors.data(), 1);
}

void CoarsestSolver::solve(Parts &x, const Parts &b) {
  work.clear();
  for (const Vector &part : b)
    work.insert(work.end(), part.begin(), part.end());
  pattern.solve(factors.data(), work.data(), 1);
  const double *value = work.data();
  for (Vector &part : x)
    for (double &entry : part)
      entry = *value++;
}

} // namespace bulksurf
