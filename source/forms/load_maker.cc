#include <bulksurf/base/text.h>
#include <bulksurf/expressions/singularities.h>
#include <bulksurf/forms/integrated_mass.h>
#include <bulksurf/forms/load_maker.h>
#include <bulksurf/resolution/resolution.h>

#include <fmt/format.h>

namespace bulksurf {

LoadMaker::LoadMaker(const Context &context, std::shared_ptr<const Domain> domain, Masses masses)
    : context(context), domain(std::move(domain)), masses(std::move(masses)) {}

Loads LoadMaker::loads_of(const Formula &source) {
  Loads loads;
  if (source.expression.depends_on("material"))
    add_by_material(source, loads);
  else
    add(source, std::nullopt, loads);
  reaches_the_mesh = reaches_the_mesh || loads.empty();
  return loads;
}

/// A source that differs by material has several values at a node between two, so each material
/// gets loads of its own. Each takes the memory of the whole mesh, so if there are many, those that
/// share no node go together.
void LoadMaker::add_by_material(const Formula &source, Loads &loads) {
  const Outline &mesh = domain->outline();
  std::map<unsigned int, Expression> by_id;
  for (const unsigned int id : mesh.material_ids)
    if (const Expression own =
            source.expression.substitute({{"material", static_cast<double>(id)}});
        own != 0)
      by_id[id] = own;

  if (by_id.size() > 2 * mesh.colours.size())
    for (const std::set<unsigned int> &colour : mesh.colours)
      add(source, Material(colour), loads);
  else
    for (const auto &[id, own] : by_id)
      add({own, source.origin}, std::optional(id), loads);
}

Formula LoadMaker::for_newton(const Expression &source, const std::string &origin,
                              const Material &material) const {
  const Expression continued = with_roots_continued(source);
  std::vector<PlaceAndTime> samples = context.samples;
  if (source.depends_on("material")) {
    samples.clear();
    for (const unsigned int id : material.ids())
      samples.emplace_back(context.samples[samples.size() % context.samples.size()]).material = id;
  }
  return {context.lags_jumps ? with_jumps_lagged(continued, samples) : continued, origin};
}

std::shared_ptr<Load> LoadMaker::make_load(const Formula &source, const Material &material,
                                           const std::shared_ptr<WeightedMass> &density) const {
  const Formula rate = for_newton(source.expression, source.origin, material);
  if (material.is_all())
    return std::make_shared<Load>(rate, domain->nodes(), density, std::nullopt,
                                  context.continuation);
  const MaterialNodes own = material_nodes(*domain, material);
  if (!rate.expression.depends_on("material"))
    return std::make_shared<Load>(rate, domain->nodes(), density, own.rows, context.continuation);

  struct Relabelled {
    Nodes nodes;
    std::optional<Load> load;
  };
  const auto both = std::make_shared<Relabelled>(Relabelled{domain->nodes(), {}});
  both->nodes.materials = own.materials;
  return {both, &both->load.emplace(rate, both->nodes, density, own.rows, context.continuation)};
}

std::shared_ptr<Load> LoadMaker::at_the_nodes(const Formula &source,
                                              const Material &material) const {
  return make_load(source, material, masses(material));
}

void LoadMaker::add(const Formula &source, const Material &material, Loads &loads) {
  if (source.expression == 0)
    return;
  const SourceRule rule =
      context.feeds_immobile ? context.solver.sources_of_immobile : context.solver.sources;
  if (domain->is_point() || (context.is_derived && rule != SourceRule::integrated)) {
    reaches_the_mesh = true;
    return loads.push_back(at_the_nodes(source, material));
  }

  const CubeCells &cells = domain->cells();
  Expression uniform;
  std::vector<std::pair<Product, Resolution>> varying;
  bool needs_integrals = rule == SourceRule::integrated;
  for (const Product &term : separate(source.expression)) {
    if (coordinates_of(term.rest) != 0)
      check_nodal_values(source, term, material);
    Resolution resolution;
    if (!term.place.is_number())
      resolution =
          judge_resolution(cells, term.place, material, context.period, context.is_for_a_leg);
    reaches_the_mesh = reaches_the_mesh || term.place.is_number() || term.place.depends_on("t") ||
                       resolution.magnitude > 0 || resolution.nodal_amount != 0;
    if (term.place.is_number() || !resolution.can_be_integrated()) {
      uniform = uniform + term.place * term.rest;
      continue;
    }
    varying.emplace_back(term, resolution);

    needs_integrals = needs_integrals || jumps_in_space(term.place) ||
                      resolution.has_wrong_net_amount() || resolution.is_misplaced ||
                      resolution.has_unseen_peak || resolution.magnitude == 0 ||
                      jumps_at_periodic_sides(*domain, term.place, context.period);
    if (rule == SourceRule::nodal && resolution.has_wrong_amount())
      context.warnings.emplace(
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
    gap.check({term.place, source.origin}, material, resolution, context.warnings);
    const bool lumped = context.solver.lumped || !holds_field(term.rest);
    loads.push_back(make_load({term.rest, source.origin}, material,
                              std::make_shared<IntegratedMass>(
                                  *domain, Formula{term.place, source.origin},
                                  IntegratedMass::Options{material, lumped, resolution.magnitude},
                                  context.warnings)));
  }
}

/// Where the place cannot be parted from the fields, the nodes must do. They are tried for uniform
/// values.
void LoadMaker::check_nodal_values(const Formula &source, const Product &term,
                                   const Material &material) const {
  const std::vector<std::string> fields = fields_in(term.rest);
  for (const double shift : {0, 1}) {
    Scope values;
    std::vector<std::string> settings;
    for (const std::string &field : fields) {
      values[field] = context.typical_values.at(field) + shift;
      settings.push_back(fmt::format("{} = {:.4g}", field, values[field].number()));
    }
    const Expression frozen = term.rest.substitute(values);
    const Expression region = jumps_in_space(term.place) ? Expression(1) : term.place;
    if (const Resolution resolution =
            judge_resolution(domain->cells(), region * frozen, material, context.period);
        resolution.has_wrong_amount())
      context.warnings.emplace(
          source.origin,
          fmt::format("the mesh does not resolve a term of {0} that mixes {1} with the place: for "
                      "{2}, {3}. Refine the mesh, or write the term as a product of a part without "
                      "{1} and a part without x, y and z",
                      source.origin, join(fields), join(settings),
                      resolution.describe(frozen.depends_on("t"))));
  }
}

} // namespace bulksurf
