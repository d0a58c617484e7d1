#include <bulksurf/expressions/separation.h>
#include <bulksurf/expressions/singularities.h>
#include <bulksurf/forms/integrated_mass.h>
#include <bulksurf/forms/storage.h>

#include <numeric>

namespace bulksurf {
namespace {

/// On quadratic simplices lumping loses an order, and without diffusion it would smear the sources.
std::shared_ptr<WeightedMass> make_storage_mass(const Forms &forms, const Formula &place,
                                                std::optional<unsigned int> material,
                                                DataWarnings &warnings) {
  const std::shared_ptr<const Domain> &domain = forms.domain();
  if (domain->is_point())
    return std::make_shared<LumpedMass>(forms.row_sums(Form::of_mass(place.expression.number())));
  const CubeCells &cells = domain->cells();
  const auto integrated = [&](bool lumped) {
    auto mass = std::make_shared<IntegratedMass>(
        *domain, place, IntegratedMass::Options{material, lumped, 0}, warnings);
    mass->set_time(0);
    return mass;
  };
  const bool is_quadratic_simplex =
      domain->outline().simplex && cells.degree() > 1 && cells.n_directions() > 1;
  if (forms.options().lumped ||
      (!is_quadratic_simplex && forms.coefficients().diffusivity().expression != 0)) {
    const Vector weights = place.expression.is_number() && !material
                               ? forms.row_sums(Form::of_mass(place.expression.number()))
                               : integrated(true)->weights();
    if (cells.degree() == 1 || min_of(weights) >= -1e-12 * max_of(weights))
      return std::make_shared<LumpedMass>(weights);
  }
  if (place.expression != 1)
    return integrated(false);
  Forms::Options options = forms.options();
  options.material = material;
  return make_material_mass(domain, options);
}

} // namespace

Storage::Storage(const Forms &forms, const Formula &capacity, const std::string &field,
                 double typical, DataWarnings &warnings)
    : nodes(forms.nodes()), values(nodes.zero) {
  const Expression in_u = capacity.expression.substitute({{field, Expression::variable("u")}});
  if (!in_u.depends_on("material"))
    add_parts(in_u, std::nullopt, forms, capacity.origin, typical, warnings);
  else
    for (const unsigned int id : forms.domain()->outline().material_ids)
      add_parts(in_u.substitute({{"material", static_cast<double>(id)}}), id, forms,
                capacity.origin, typical, warnings);
}

void Storage::add_parts(const Expression &capacity, std::optional<unsigned int> material,
                        const Forms &forms, const std::string &origin, double typical,
                        DataWarnings &warnings) {
  const std::vector<Product> terms = separate(with_roots_continued(capacity));
  const Position somewhere = forms.domain()->outline().centres[0];
  for (auto [place, rest] : terms) {
    // H must rise for a step to have a solution, also where only a ripple goes.
    const Expression stated = rest;
    if (terms.size() == 1 && place.is_number())
      rest = Expression::call("abs", {rest});
    // A law such as a + b/u², or a fit that is negative far from its data, is followed from a
    // typical value.
    const double from_zero = Antiderivative(stated, 0).at(typical, somewhere).integral;
    const bool starts_at_zero = std::abs(Antiderivative(rest, 0).at(typical, somewhere).integral -
                                         from_zero) <= 1e-9 * std::abs(from_zero);
    const std::shared_ptr<WeightedMass> mass =
        make_storage_mass(forms, {place, origin}, material, warnings);

    products.push_back({material, PointFunction({place}),
                        Antiderivative(rest, starts_at_zero ? 0 : typical),
                        starts_at_zero || !std::isfinite(from_zero) ? 0 : from_zero, mass,
                        nodes.zero, mass->diagonal()});
  }
}

void Storage::evaluate(Part &part, const Vector &u, Vector *slopes) {
  const double *weight = part.weights.begin();
  const double *given = u.begin();
  double *heat = values.begin();
  double *slope = slopes != nullptr ? slopes->begin() : nullptr;
  for (std::size_t row = 0; row < nodes.positions.size(); ++row) {
    const auto [integral, integrand] =
        weight[row] != 0 ? part.antiderivative.at(given[row], nodes.positions[row])
                         : Antiderivative::Value{};
    heat[row] = integral + part.offset;
    if (slope != nullptr)
      slope[row] = integrand;
  }
}

void Storage::add_to(Vector &result, double factor, const Vector &u) {
  for (Part &part : products) {
    evaluate(part, u, nullptr);
    part.mass->vmult_add(result, factor, values);
  }
}

double Storage::total(const Vector &u) {
  double sum = 0;
  for (Part &part : products) {
    evaluate(part, u, nullptr);
    sum += local_product(part.mass->weights(), values);
  }
  return dealii::Utilities::MPI::sum(sum, nodes.comm);
}

double Storage::at(const Position &position, unsigned int material, double u) {
  double sum = 0;
  for (Part &part : products)
    if (const double factor = *part.place(position);
        factor != 0 && part.material.value_or(material) == material)
      sum += factor * (part.antiderivative.at(u, position).integral + part.offset);
  return sum;
}

double Storage::linearize(const Vector &u) {
  double size = 0;
  for (Part &part : products) {
    evaluate(part, u, &part.slopes);
    size =
        std::inner_product(values.begin(), values.end(), part.weights.begin(), size, std::plus<>(),
                           [](double heat, double weight) { return std::abs(heat * weight); });
  }
  return size;
}

void Storage::add_derivative(Vector &result, const Vector &u, const Vector &x) {
  Vector change = x;
  for (Part &part : products) {
    evaluate(part, u, &change);
    change.scale(x);
    part.mass->vmult_add(result, 1, change);
  }
}

Antiderivative::Value Storage::at_node(std::size_t row, double u) {
  Antiderivative::Value sum{};
  for (Part &part : products)
    if (const double weight = part.weights.begin()[row]; weight != 0) {
      const auto [integral, integrand] = part.antiderivative.at(u, nodes.positions[row]);
      sum = {sum.integral + weight * integral, sum.integrand + weight * integrand};
    }
  return sum;
}

bool Storage::limit_step(const Vector &from, Vector &to) {
  constexpr double tolerable = 1.5;
  bool has_limited = false;
  for (std::size_t row = 0; row < nodes.positions.size(); ++row) {
    double near = from.begin()[row];
    double &far = to.begin()[row];
    const Antiderivative::Value start = at_node(row, near);
    const double promised = std::abs(start.integrand * (far - near));
    const auto stored = [&](double u) {
      return std::abs(at_node(row, u).integral - start.integral);
    };
    if (!(promised > 0) || !std::isfinite(far) ||
        stored(far) <= tolerable * promised + 1e-14 * std::abs(start.integral))
      continue;
    has_limited = true;
    for (double middle = (near + far) / 2;
         middle != near && middle != far && !(stored(far) <= (1 + 1e-9) * promised);
         middle = (near + far) / 2)
      (stored(middle) < promised ? near : far) = middle;
  }
  return has_limited;
}

} // namespace bulksurf
