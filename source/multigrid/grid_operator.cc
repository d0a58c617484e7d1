#include <bulksurf/multigrid/grid_operator.h>

namespace bulksurf {

GridOperator::GridOperator(const Structure &structure, const Grid &grid,
                           const std::vector<Carrier> *carriers)
    : structure(structure), grid(grid), carriers(carriers), blocks(structure, grid) {
  for (const Grid::Matrix &matrix : grid.matrices)
    matrix_bounds.push_back(bounding_diagonal(matrix.add_products, matrix.diagonal));
  for (const Structure::Diffusion &diffusion : structure.diffusions)
    diffusion_sites.push_back(site_of(diffusion.field, structure.matrix_places[diffusion.matrix]));

  std::map<std::pair<std::size_t, std::size_t>, std::size_t> bundle_of;
  for (const Structure::Link &link : structure.links) {
    const std::size_t place = structure.carrier_places[link.carrier];
    const auto [entry, is_new] = bundle_of.try_emplace({link.carrier, link.row}, bundles.size());
    if (is_new)
      bundles.push_back({link.carrier,
                         site_of(link.row, place),
                         {},
                         carriers != nullptr ? grid.places[place] : Vector()});
    bundles[entry->second].links.push_back(link_values.size());
    link_values.push_back(grid.places[place]);
    column_sites.push_back(site_of(link.column, place));
  }
}

std::size_t GridOperator::site_of(std::size_t field, std::size_t place) {
  const auto [entry, is_new] = site_indices.try_emplace({field, place}, sites.size());
  if (is_new) {
    const Selection way = way_to_place(structure, grid, field, place);
    sites.push_back({field, way, way});
  }
  return entry->second;
}

Parts GridOperator::zero() const {
  Parts parts;
  for (const std::size_t place : structure.field_places)
    parts.emplace_back(grid.places[place]) = 0;
  return parts;
}

void GridOperator::read(const Parts &x) {
  for (Site &site : sites)
    site.values = &site.in.view(x[site.field]);
}

void GridOperator::vmult(Parts &result, const Parts &x) {
  read(x);
  for (Vector &part : result)
    part = 0;
  // Products on a field's own place wait, so that all with one matrix share a pass over it.
  std::vector<MatrixProducts> for_matrix(grid.matrices.size());
  std::vector<MatrixProducts> for_carrier(carriers != nullptr ? carriers->size() : 0);
  const auto add_product = [&](Site &site, const AddProducts &matrix, MatrixProducts &waiting,
                               double factor, const Vector &x) {
    if (site.out.is_all())
      waiting.push_back({&result[site.field], factor, &x});
    else
      site.out.update(result[site.field], [&](Vector &part) { matrix({{&part, factor, &x}}); });
  };
  for (std::size_t d = 0; d < structure.diffusions.size(); ++d) {
    const auto &[field, matrix, factor] = structure.diffusions[d];
    Site &site = sites[diffusion_sites[d]];
    add_product(site, grid.matrices[matrix].add_products, for_matrix[matrix], factor, *site.values);
  }
  for (Bundle &bundle : bundles) {
    Site &site = sites[bundle.site];
    const auto add_links = [&](Vector &sum) {
      for (const std::size_t link : bundle.links)
        add_scaled(sum, 1, link_values[link], *sites[column_sites[link]].values);
    };
    if (carriers == nullptr)
      site.out.update(result[site.field], add_links);
    else {
      add_links(bundle.sum = 0);
      add_product(site, (*carriers)[bundle.carrier].add_products, for_carrier[bundle.carrier], 1,
                  bundle.sum);
    }
  }

  for (std::size_t matrix = 0; matrix < for_matrix.size(); ++matrix)
    grid.matrices[matrix].add_products(for_matrix[matrix]);
  for (std::size_t carrier = 0; carrier < for_carrier.size(); ++carrier)
    (*carriers)[carrier].add_products(for_carrier[carrier]);
  for (std::size_t field = 0; field < result.size(); ++field)
    zero_rows(result[field], grid.fixed[field]);
}

void GridOperator::for_each_link(const Parts &x,
                                 const std::function<void(std::size_t, const Vector &)> &work) {
  read(x);
  for (std::size_t link = 0; link < link_values.size(); ++link)
    work(link, *sites[column_sites[link]].values);
}

void GridOperator::renew_blocks() {
  blocks.clear();
  for (const auto &[field, matrix, factor] : structure.diffusions)
    blocks.add(structure.matrix_places[matrix], field, field, factor, matrix_bounds[matrix]);
  for (std::size_t link = 0; link < link_values.size(); ++link) {
    const auto &[carrier, row, column] = structure.links[link];
    blocks.add(structure.carrier_places[carrier], row, column, 1, link_values[link],
               carriers != nullptr ? &(*carriers)[carrier].bound : nullptr);
  }
  blocks.factorize();
}

} // namespace bulksurf
