#include <bulksurf/algebra/stack.h>
#include <bulksurf/multigrid/grid_operator.h>

namespace bulksurf {

template <typename Number>
GridOperator<Number>::GridOperator(const Grid &grid, bool with_stand_ins, double scale)
    : grid(grid), with_stand_ins(with_stand_ins), scale(scale) {
  for (const Structure::Term &term : grid.structure.terms)
    term_sites.push_back(site_of(term.field, term.place));

  std::map<std::pair<std::size_t, std::size_t>, std::size_t> bundle_of;
  for (const Structure::Link &link : grid.structure.links) {
    const std::size_t place = grid.place_of(link);
    const std::size_t site = site_of(link.row, place);
    const auto [entry, is_new] = bundle_of.try_emplace({link.carrier, site}, bundles.size());
    if (is_new)
      bundles.push_back({link.carrier,
                         site,
                         {},
                         std::vector<Number>(
                             grid.carriers.empty() ? 0 : grid.places[place].locally_owned_size())});
    bundles[entry->second].links.push_back(column_sites.size());
    column_sites.push_back(site_of(link.column, place));
  }
}

template <typename Number>
std::size_t GridOperator<Number>::site_of(std::size_t field, std::size_t place) {
  const auto [entry, is_new] = site_indices.try_emplace({field, place}, sites.size());
  if (is_new) {
    const Selection way = grid.way_to(field, place);
    const std::vector<Number> room(way.is_all() ? 0 : grid.places[place].locally_owned_size());
    sites.push_back({grid.offset(field), way, room, room});
  }
  return entry->second;
}

template <typename Number>
void GridOperator<Number>::read(const Number *x) {
  for (Site &site : sites) {
    site.x = site.way.is_all() ? x + site.offset : site.in.data();
    if (!site.way.is_all())
      site.way.extract(site.in.data(), x + site.offset);
  }
}

template <typename Number>
void GridOperator<Number>::add_links(Number *sum, const Bundle &bundle, double factor) const {
  for (const std::size_t link : bundle.links) {
    const double *values = grid.links[link].begin();
    const Number *x = argument_of_link(link);
    for (std::size_t i = 0, n = grid.links[link].locally_owned_size(); i < n; ++i)
      sum[i] += static_cast<Number>(factor * values[i]) * x[i];
  }
}

template <typename Number>
void GridOperator<Number>::vmult_add(Number *y, const Number *x) {
  read(x);
  for (Site &site : sites) {
    std::fill(site.out.begin(), site.out.end(), 0);
    site.y = site.way.is_all() ? y + site.offset : site.out.data();
  }

  // The products wait, so that all with one family share its passes.
  std::vector<std::pair<const MatrixFamily *, SumProducts<Number>>> waiting;
  const auto add = [&](const MatrixFamily &family, const SumProduct<Number> &product) {
    const auto same = std::find_if(waiting.begin(), waiting.end(),
                                   [&](const auto &entry) { return entry.first == &family; });
    (same != waiting.end() ? *same : waiting.emplace_back(&family, SumProducts<Number>()))
        .second.push_back(product);
  };
  for (std::size_t t = 0; t < term_sites.size(); ++t) {
    Factors factors = grid.structure.terms[t].factors;
    for (double &factor : factors)
      factor *= scale;
    if (with_stand_ins || !grid.structure.terms[t].is_stand_in)
      add(*grid.matrices[t], {sites[term_sites[t]].y, factors, argument_of_term(t)});
  }
  for (Bundle &bundle : bundles) {
    if (grid.carriers.empty()) {
      add_links(sites[bundle.site].y, bundle, scale);
      continue;
    }
    // The carrier and the values may each lie outside the range of single precision.
    const MatrixFamily &carrier = *grid.carriers[bundle.carrier];
    const double unit =
        std::is_same_v<Number, float> ? carrier.trace(mass_part) + too_small_to_square : 1;
    std::fill(bundle.sum.begin(), bundle.sum.end(), 0);
    add_links(bundle.sum.data(), bundle, scale * unit);
    add(carrier, {sites[bundle.site].y, only(mass_part, 1 / unit), bundle.sum.data()});
  }
  for (const auto &[family, products] : waiting)
    if constexpr (std::is_same_v<Number, float>)
      family->add_rough_products(products);
    else
      family->add_products(products, nullptr);

  for (const Site &site : sites)
    if (!site.way.is_all())
      site.way.add(y + site.offset, site.out.data());
}

/// Adding and subtracting the dust drops what would become denormal, which is slow.
template <typename Number>
double copy_in_units(std::vector<Number> &copy, const Vector &vector) {
  AssertDimension(vector.locally_owned_size(), copy.size());
  constexpr bool is_single = std::is_same_v<Number, float>;
  constexpr Number dust = is_single ? 1e-22 : 0;
  const double unit =
      is_single ? std::max(largest_size(vector), std::numeric_limits<double>::min()) : 1;
  std::transform(vector.begin(), vector.end(), copy.begin(), [factor = 1 / unit](double value) {
    return (static_cast<Number>(factor * value) + dust) - dust;
  });
  return unit;
}

Operator make_rough_product(const Grid &grid, double scale) {
  const std::vector<float> room(grid.offset(1));
  return [&grid, scale, matrix = GridOperator<float>(grid, false, scale), in = room,
          out = room](Vector &result, const Vector &x) mutable {
    const double unit = copy_in_units(in, x) / scale;
    std::fill(out.begin(), out.end(), 0);
    matrix.vmult_add(out.data(), in.data());
    grid.zero_fixed_rows(out.data());
    std::transform(out.begin(), out.end(), result.begin(),
                   [unit](float value) { return unit * value; });
  };
}

template double copy_in_units(std::vector<float> &, const Vector &);
template double copy_in_units(std::vector<double> &, const Vector &);
template class GridOperator<float>;
template class GridOperator<double>;

} // namespace bulksurf
