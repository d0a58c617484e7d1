#include <bulksurf/multigrid/node_blocks.h>

#include <algorithm>

namespace bulksurf {

std::optional<std::size_t> NodeBlocks::Kind::position_of(std::size_t field) const {
  const auto found = std::lower_bound(fields.begin(), fields.end(), field);
  return found != fields.end() && *found == field
             ? std::optional<std::size_t>(found - fields.begin())
             : std::nullopt;
}

NodeBlocks::NodeBlocks(const Grid &grid, std::vector<bool> is_left_out)
    : structure(grid.structure), grid(grid), gather(grid.places.size()),
      gathered(grid.fixed.size()) {
  is_left_out.resize(grid.fixed.size());
  const Vector &whole = grid.places[0];
  const std::size_t n_places = grid.places.size();
  // A node's signature has a flag for each place that it is in, and for each field that is fixed
  // there.
  using Signature = std::vector<bool>;
  std::vector<Signature> signatures{Signature(n_places + grid.fixed.size())};
  std::vector<std::size_t> signature_of(whole.locally_owned_size());
  const auto raise_flag = [&](std::size_t flag, const Rows &nodes) {
    std::map<std::size_t, std::size_t> raised;
    for (const unsigned int node : nodes) {
      const auto [entry, is_new] = raised.try_emplace(signature_of[node], signatures.size());
      if (is_new) {
        Signature with_flag = signatures[entry->first];
        with_flag[flag] = true;
        signatures.push_back(std::move(with_flag));
      }
      signature_of[node] = entry->second;
    }
  };

  std::vector<Rows> nodes_of_place(n_places);
  std::vector<Selection> from_whole(n_places);
  for (std::size_t place = 0; place < n_places; ++place) {
    if (place == structure.point)
      continue;
    from_whole[place] = Selection(whole, grid.places[place]);
    const Rows &nodes = nodes_of_place[place] = from_whole[place].rows();
    raise_flag(place, nodes);
    Vector indices = make_vector(nodes.size(), whole.get_mpi_communicator());
    std::transform(nodes.begin(), nodes.end(), indices.begin(),
                   [&](unsigned int node) { return whole.begin()[node]; });
    if (place > 0)
      gather[place] = way_between(whole, grid.places[place], indices).value();
  }
  for (std::size_t field = 0; field < grid.fixed.size(); ++field)
    if (const std::size_t place = structure.field_places[field]; place != structure.point) {
      Vector marks = whole;
      from_whole[place].insert(marks = 0, marks_at(grid.places[place], grid.fixed[field]));
      raise_flag(n_places + field, nonzero_rows(marks));
      if (place > 0)
        gathered[field] = gather[place](grid.places[place]);
    }

  std::vector<Rows> members(signatures.size());
  for (unsigned int node = 0; node < signature_of.size(); ++node)
    members[signature_of[node]].push_back(node);
  for (std::size_t s = 0; s < signatures.size(); ++s) {
    Signature is_free;
    for (std::size_t field = 0; field < grid.fixed.size(); ++field)
      is_free.push_back(!is_left_out[field] && signatures[s][structure.field_places[field]] &&
                        !signatures[s][n_places + field]);
    if (!members[s].empty())
      kinds.push_back(make_kind(members[s], signatures[s], is_free, nodes_of_place));
  }
}

NodeBlocks::Kind NodeBlocks::make_kind(const Rows &nodes, const std::vector<bool> &is_in_place,
                                       const std::vector<bool> &is_free,
                                       const std::vector<Rows> &nodes_of_place) const {
  Kind kind{std::vector<Rows>(grid.places.size()), {}, {0, {}}, {}};
  for (std::size_t place = 0; place < grid.places.size(); ++place)
    if (const Rows &all = nodes_of_place[place]; is_in_place[place])
      for (const unsigned int node : nodes)
        kind.rows[place].push_back(std::lower_bound(all.begin(), all.end(), node) - all.begin());
  for (std::size_t field = 0; field < is_free.size(); ++field)
    if (is_free[field])
      kind.fields.push_back(field);

  std::vector<BlockLu::Entry> entries;
  for (const Structure::Link &link : structure.links)
    if (is_in_place[structure.carrier_places[link.carrier]] && is_free[link.row] &&
        is_free[link.column])
      entries.emplace_back(*kind.position_of(link.row), *kind.position_of(link.column));
  kind.pattern = {kind.fields.size(), entries};
  kind.entries.resize(kind.pattern.n_entries() * nodes.size());
  return kind;
}

void NodeBlocks::add(std::size_t place, std::size_t row, std::size_t column, double factor,
                     const Vector &values, const Vector *weights) {
  if (structure.is_at_point(row) || structure.is_at_point(column))
    return;
  std::optional<Vector> weighted;
  if (weights != nullptr && place > 0)
    weighted.emplace(values).scale(*std::exchange(weights, nullptr));
  const double *value = gather[place].view(weighted ? *weighted : values).begin();
  const double *weight = weights != nullptr ? weights->begin() : nullptr;

  for (Kind &kind : kinds) {
    const auto i = kind.position_of(row);
    const auto j = kind.position_of(column);
    const Rows &rows = kind.rows[place];
    if (!i || !j || rows.empty())
      continue;
    const std::size_t entry = kind.pattern.place_of(*i, *j);
    for (std::size_t start = 0; start < rows.size(); start += width) {
      const std::size_t n = std::min(width, rows.size() - start);
      double *target = &kind.entries[start * kind.pattern.n_entries() + entry * n];
      for (std::size_t w = 0; w < n; ++w)
        target[w] +=
            factor * value[rows[start + w]] * (weight != nullptr ? weight[rows[start + w]] : 1);
    }
  }
}

void NodeBlocks::renew(bool bounding) {
  for (Kind &kind : kinds)
    std::fill(kind.entries.begin(), kind.entries.end(), 0.0);
  grid.for_each_nodal_share(bounding, [this](auto &&...share) { add(share...); });

  least_share = 1;
  for (Kind &kind : kinds)
    for (std::size_t start = 0; start < kind.size(); start += width)
      least_share =
          std::min(least_share,
                   kind.pattern.factorize(kind.entries.data() + start * kind.pattern.n_entries(),
                                          std::min(width, kind.size() - start)));
}

void NodeBlocks::solve(double *x) {
  const std::size_t n_fields = structure.n_fields();
  const auto is_gathered = [&](std::size_t field) {
    return structure.field_places[field] > 0 && !structure.is_at_point(field);
  };
  std::vector<double *> own_values, values;
  for (std::size_t field = 0, offset = 0; field < n_fields;
       offset += grid.nodes_of(field++).locally_owned_size()) {
    own_values.push_back(x + offset);
    if (is_gathered(field))
      gather[structure.field_places[field]].extract(gathered[field].begin(), x + offset);
    values.push_back(is_gathered(field) ? gathered[field].begin() : x + offset);
  }

  std::vector<double> batch(n_fields * width);
  for (const Kind &kind : kinds)
    for (std::size_t start = 0; start < kind.size(); start += width) {
      const std::size_t n = std::min(width, kind.size() - start);
      const auto for_each_value = [&](const auto &work) {
        double *own = batch.data();
        for (const std::size_t field : kind.fields) {
          const unsigned int *rows = &kind.rows[structure.field_places[field]][start];
          for (std::size_t w = 0; w < n; ++w)
            work(*own++, values[field][rows[w]]);
        }
      };
      for_each_value([](double &own, double value) { own = value; });
      kind.pattern.solve(kind.entries.data() + start * kind.pattern.n_entries(), batch.data(), n);
      for_each_value([](double own, double &value) { value = own; });
    }

  for (std::size_t field = 0; field < n_fields; ++field) {
    if (structure.field_places[field] > 0)
      std::fill_n(own_values[field], grid.nodes_of(field).locally_owned_size(), 0);
    if (is_gathered(field))
      gather[structure.field_places[field]].add(own_values[field], gathered[field].begin());
  }
  grid.zero_fixed_rows(x);
}

} // namespace bulksurf
