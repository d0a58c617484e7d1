#include <bulksurf/expressions/singularities.h>
#include <bulksurf/forms/assembled_forms.h>
#include <bulksurf/forms/integrated_density.h>
#include <bulksurf/forms/load_maker.h>
#include <bulksurf/resolution/resolution.h>

#include <fmt/format.h>

namespace bulksurf {

LoadMaker::LoadMaker(const Context &context, std::shared_ptr<const Domain> domain,
                     std::shared_ptr<const Forms> forms)
    : context(context), domain(std::move(domain)), forms(std::move(forms)),
      cells(this->domain->cells()) {}

/// A source that differs by material has several values at a node between two, so each material
/// gets loads of its own.
Loads LoadMaker::loads_of(const Formula &source) {
  Loads loads;
  if (!source.expression.depends_on("material"))
    add(source, std::nullopt, loads);
  else
    for (const unsigned int id : context.materials)
      add({source.expression.substitute({{"material", static_cast<double>(id)}}), source.origin},
          id, loads);
  reaches_the_mesh = reaches_the_mesh || loads.empty();
  return loads;
}

Formula LoadMaker::for_newton(const Expression &source, const std::string &origin) const {
  const Expression continued = with_roots_continued(source);
  // Lagged, a derived source would no longer make the exact solution exact.
  return {context.is_derived ? continued : with_jumps_lagged(continued, context.samples), origin};
}

std::shared_ptr<Load> LoadMaker::at_the_nodes(const Formula &source, Material material) const {
  const std::shared_ptr<const Forms> mass =
      forms && !material ? forms : assemble_mass(domain, material, context.solver.lumped);
  std::optional<Rows> rows;
  if (material) {
    Vector diagonal = cells.nodes().zero;
    mass->add_diagonal_to(diagonal, Form::of_mass());
    rows = nonzero_rows(diagonal);
  }
  return std::make_shared<Load>(for_newton(source.expression, source.origin), cells.nodes(),
                                make_unit_density(mass), rows);
}

void LoadMaker::add(const Formula &source, Material material, Loads &loads) {
  if (source.expression == 0)
    return;
  const SourceRule rule = context.solver.sources;
  if (context.is_derived && rule != SourceRule::integrated) {
    reaches_the_mesh = true;
    return loads.push_back(at_the_nodes(source, material));
  }

  Expression uniform;
  std::vector<std::pair<Product, Resolution>> varying;
  bool needs_integrals = rule == SourceRule::integrated;
  for (const Product &term : separate(source.expression)) {
    if (coordinates_of(term.rest) != 0)
      doubt_nodal_values(source, term, material);
    Resolution resolution;
    if (!term.place.is_number())
      resolution = judge_resolution(cells, term.place, material, context.period);
    reaches_the_mesh = reaches_the_mesh || term.place.is_number() || term.place.depends_on("t") ||
                       resolution.magnitude > 0 || resolution.nodal_amount != 0;
    if (term.place.is_number() || !resolution.can_be_integrated()) {
      uniform = uniform + term.place * term.rest;
      continue;
    }
    varying.emplace_back(term, resolution);

    needs_integrals = needs_integrals || jumps_in_space(term.place) ||
                      resolution.has_wrong_amount() || resolution.is_misplaced ||
                      resolution.has_unseen_peak || resolution.magnitude == 0;
    if (rule == SourceRule::nodal && resolution.has_wrong_amount())
      context.doubts.emplace(
          source.origin,
          fmt::format("the mesh does not resolve {}{}: {}. Use Solver/Sources = auto",
                      term.rest == 1 ? "" : "a factor of ", source.origin,
                      resolution.describe(term.place.depends_on("t"))));
  }
  if (rule == SourceRule::nodal || !needs_integrals || varying.empty())
    return loads.push_back(at_the_nodes(source, material));

  // All terms or none, as their errors may cancel: think of h(x) u∞(x) - h(x) u.
  if (uniform != 0)
    loads.push_back(at_the_nodes({uniform, source.origin}, material));
  const BoundaryGap &gap = context.gaps.of(*domain);
  for (const auto &[term, resolution] : varying) {
    gap.doubt({term.place, source.origin}, material, resolution, context.doubts);
    const bool lumped = context.solver.lumped || !term.rest.depends_on("u");
    loads.push_back(std::make_shared<Load>(
        for_newton(term.rest, source.origin), cells.nodes(),
        std::make_shared<IntegratedDensity>(
            cells, Formula{term.place, source.origin},
            IntegratedDensity::Options{material, lumped, resolution.magnitude}, context.doubts)));
  }
}

/// Where the place cannot be parted from u, the nodes must do. They are tried for a uniform u.
void LoadMaker::doubt_nodal_values(const Formula &source, const Product &term,
                                   Material material) const {
  for (const double u : {context.typical_value, context.typical_value + 1}) {
    const Expression frozen = term.rest.substitute({{"u", u}});
    const Expression region = jumps_in_space(term.place) ? Expression(1) : term.place;
    if (const Resolution resolution =
            judge_resolution(cells, region * frozen, material, context.period);
        resolution.has_wrong_amount())
      context.doubts.emplace(
          source.origin,
          fmt::format("the mesh does not resolve a term of {} that mixes u with the place: for "
                      "u = {:.4g}, {}. Refine the mesh, or write the term as a product of a part "
                      "without u and a part without x, y and z",
                      source.origin, u, resolution.describe(frozen.depends_on("t"))));
  }
}

} // namespace bulksurf
