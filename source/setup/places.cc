#include <bulksurf/setup/places.h>

namespace bulksurf {

Places::Places(std::shared_ptr<const Domain> whole, const SolverParameters &solver,
               std::size_t n_species, bool measures_h1)
    : body(std::move(whole)), point(make_point(body)), lumped(solver.lumped),
      packed(packs(solver, n_species)), measures_h1(measures_h1) {
  const Outline &mesh = body->outline();
  matrix_free = uses_matrix_free(solver, mesh.dim, mesh.simplex, body->cells().degree());
  regions[{mesh.material_ids.begin(), mesh.material_ids.end()}] = body;
}

std::shared_ptr<const Domain> Places::at(const Place &place) {
  if (place.home != Home::bulk)
    return place.home == Home::mixed ? point : around(*body, place.ids);
  std::shared_ptr<const Domain> &region = regions[place.ids];
  return region ? region : region = body->region(place.ids);
}

std::shared_ptr<const Domain> Places::around(const Domain &bulk, const Patches &patches) {
  std::shared_ptr<const Domain> &surface = surfaces[{&bulk, patches}];
  return surface ? surface : surface = bulk.boundary(patches);
}

std::shared_ptr<const Forms> Places::forms(const std::shared_ptr<const Domain> &domain,
                                           const EquationParameters &equation) {
  const Coefficients wanted(equation, domain->home() == Home::surface);
  if (domain->is_point())
    return make_forms(domain, wanted, {});
  for (const std::shared_ptr<const Forms> &known : built[domain.get()]) {
    const Coefficients &has = known->coefficients();
    if (!has.vary() && !wanted.vary())
      return std::make_shared<Forms>(known, wanted);
    if (has == wanted)
      return known;
  }
  return built[domain.get()].emplace_back(
      make_forms(domain, wanted, {matrix_free, lumped, packed, !domain->is_bulk() || measures_h1}));
}

std::shared_ptr<WeightedMass> Places::mass(const std::shared_ptr<const Domain> &domain,
                                           const MaterialChoice &material) {
  std::shared_ptr<WeightedMass> &density = masses[{domain.get(), material.ids()}];
  if (density)
    return density;
  Forms::Options options{matrix_free, lumped, packed};
  options.material = material;
  if (!material.is_all())
    return density = make_material_mass(domain, options);
  if (const auto &known = built[domain.get()]; !known.empty())
    return density = make_unit_mass(known[0]);
  if (domain->home() == Home::surface)
    return density = make_unit_mass(make_mass(domain, options));
  return density = make_unit_mass(forms(domain, {{1, ""}, {1, ""}, {0, ""}, {}, {}}));
}

bool uses_matrix_free(const SolverParameters &solver, unsigned int dim, bool simplex,
                      unsigned int degree) {
  if (simplex || degree == 1 || solver.storage == OperatorStorage::assembled)
    return false;
  return solver.storage == OperatorStorage::matrix_free || degree >= (dim == 3 ? 2 : 3);
}

} // namespace bulksurf
