#include <bulksurf/multigrid/grid.h>

namespace bulksurf {

std::size_t Grid::n_unknowns() const {
  std::size_t count = 0;
  for (std::size_t field = 0; field < structure.n_fields(); ++field)
    count += nodes_of(field).size();
  return count;
}

std::size_t Grid::offset(std::size_t field) const {
  AssertIndexRange(field, structure.n_fields() + 1);
  std::size_t count = 0;
  for (std::size_t before = 0; before < field; ++before)
    count += nodes_of(before).locally_owned_size();
  return count;
}

std::size_t Grid::place_of(const Structure::Link &link) const {
  return carriers.empty() && structure.is_at_point(link.row) && structure.is_at_point(link.column)
             ? *structure.point
             : structure.carrier_places[link.carrier];
}

Selection Grid::way_to(std::size_t field, std::size_t place) const {
  const std::size_t home = structure.field_places[field];
  const auto [entry, is_new] = known_ways.try_emplace({home, place});
  if (is_new && home != place)
    entry->second = home == structure.point ? Selection::spread(places[home], 0, places[place])
                    : home == 0             ? Selection(places[0], places[place])
                                : way_between(places[0], places[home], places[place]).value();
  return entry->second;
}

Rows Grid::fixed_on(std::size_t field, std::size_t place) const {
  return nonzero_rows(way_to(field, place)(marks_at(nodes_of(field), fixed[field])));
}

bool Grid::is_assembled() const {
  return std::all_of(matrices.begin(), matrices.end(),
                     [](const auto &family) { return family->entries(mass_part).has_value(); });
}

bool Grid::has_symmetric_terms() const {
  for (std::size_t t = 0; t < matrices.size(); ++t)
    for (const Part part : all_parts)
      if (structure.terms[t].factors[part] != 0 && !matrices[t]->is_symmetric(part))
        return false;
  return true;
}

/// C diag(d) is symmetric if d is uniform, which rounding must not decide. Without a carrier, its
/// sign is all that matters.
bool Grid::is_symmetric() const {
  if (structure.n_fields() > 1 || !has_symmetric_terms())
    return false;
  return std::all_of(links.begin(), links.end(), [&](const Vector &values) {
    const double least = min_of(values);
    return least >= 0 && (carriers.empty() || least >= (1 - 1e-10) * max_of(values));
  });
}

void Grid::for_each_nodal_share(bool bounding, const NodalShare &work) const {
  for (std::size_t t = 0; t < matrices.size(); ++t)
    for (const Part part : all_parts)
      if (const Structure::Term &term = structure.terms[t]; term.factors[part] != 0)
        work(term.place, term.field, term.field,
             term.factors[part] * (bounding ? matrices[t]->bound(part) : 1),
             matrices[t]->diagonal(part), nullptr);
  for (std::size_t l = 0; l < links.size(); ++l) {
    const Structure::Link &link = structure.links[l];
    const MatrixFamily *carrier = carriers.empty() ? nullptr : carriers[link.carrier].get();
    work(place_of(link), link.row, link.column,
         carrier != nullptr && bounding ? carrier->bound(mass_part) : 1, links[l],
         carrier != nullptr ? &carrier->diagonal(mass_part) : nullptr);
  }
}

Vector Grid::diagonal(bool bounding) const {
  AssertDimension(structure.n_fields(), 1);
  Vector sum(nodes_of(0).get_partitioner());
  for_each_nodal_share(bounding, [&](std::size_t place, std::size_t, std::size_t, double factor,
                                     const Vector &values, const Vector *weights) {
    way_to(0, place).update(sum, [&](Vector &part) {
      weights != nullptr ? add_scaled(part, factor, *weights, values)
                         : combine(part, {{1, &part}, {factor, &values}});
    });
  });
  return sum;
}

void Grid::make_links() {
  links.clear();
  for (const Structure::Link &link : structure.links)
    links.emplace_back(places[place_of(link)].get_partitioner());
}

void inherit_fixed_rows(const Grid &fine, Grid &coarse) {
  coarse.fixed.resize(fine.fixed.size());
  for (std::size_t field = 0; field < fine.fixed.size(); ++field) {
    if (fine.structure.is_at_point(field))
      continue;
    Vector marks = marks_at(fine.nodes_of(field), fine.fixed[field]);
    if (!fine.is_nested)
      (marks *= -1).add(1);
    Vector reached = coarse.nodes_of(field);
    fine.prolongations[fine.structure.field_places[field]]->lump(reached, marks);
    for (unsigned int row = 0; row < reached.locally_owned_size(); ++row)
      if ((reached.begin()[row] > 0) == fine.is_nested)
        coarse.fixed[field].push_back(row);
  }
}

} // namespace bulksurf
