#include <bulksurf/expressions/singularities.h>
#include <bulksurf/expressions/smearing.h>
#include <bulksurf/expressions/switches.h>
#include <bulksurf/forms/conduction.h>

#include <algorithm>

namespace bulksurf {
namespace {

std::vector<Expression> for_solvers(const std::vector<Formula> &stated) {
  std::vector<Expression> entries;
  for (const Formula &entry : stated) {
    const Expression smeared = with_roots_continued(with_jumps_smeared(entry.expression));
    entries.push_back(entries.size() < 3 ? Expression::call("abs", {smeared}) : smeared);
  }
  return entries;
}

std::vector<Expression> expressions_of(const std::vector<Formula> &stated) {
  std::vector<Expression> entries = expressions_in(stated);
  std::transform(entries.begin(), entries.end(), entries.begin(), with_roots_continued);
  return entries;
}

std::vector<Expression> with_slopes(const std::vector<Expression> &entries,
                                    const std::vector<std::string> &fields) {
  std::vector<Expression> all = entries;
  for (const std::string &field : fields)
    for (const std::string &input : {field, spread(field)})
      for (const Expression &entry : entries)
        all.push_back(finite_slope(entry, input));
  return all;
}

} // namespace

Conduction::Conduction(const Forms &forms, const std::vector<Formula> &stated,
                       const std::string &field)
    : domain(forms.domain()), options{forms.options().matrix_free, forms.options().lumped,
                                      forms.options().packed, false},
      names(with_fields_of({field}, expressions_in(stated))), entries(for_solvers(stated)),
      is_smeared(with_fields_of(names, entries) != names), // a spread counts as a field
      points(*domain), of_values(entries, point_inputs(names, spread), Evaluator::block),
      of_slopes(with_slopes(entries, names), point_inputs(names, spread), Evaluator::block),
      at_one_point(expressions_of(stated), point_inputs(names, spread), Evaluator::one_point),
      samples(names.size()), fluxes(points.size()),
      diffusivities(points.size() * entries.size(), -1), slopes(names.size()) {
  for (Slopes &own : slopes) {
    own.by_value.resize(points.size());
    own.by_spread.resize(is_smeared ? points.size() : 0);
    own.direction.resize(own.by_spread.size());
  }
}

template <typename Work>
void Conduction::for_each_point(Evaluator &evaluator, double t, const FieldValues &u,
                                const Work &work) {
  for (std::size_t k = 0; k < u.size(); ++k)
    points.sample(*u[k], samples[k]);
  evaluator.set_time(t);
  for (std::size_t start = 0; start < points.size(); start += Evaluator::block) {
    const std::size_t n = std::min<std::size_t>(Evaluator::block, points.size() - start);
    for (unsigned int d = 0; d < 3; ++d)
      evaluator.supply(d, start, n, [&](std::size_t p) { return points.position(p)[d]; });
    evaluator.supply(material_input, start, n, [&](std::size_t p) { return points.material(p); });
    for (std::size_t k = 0; k < u.size(); ++k) {
      evaluator.supply(first_field_input + 2 * k, start, n,
                       [&](std::size_t p) { return samples[k][p].value; });
      evaluator.supply(first_field_input + 2 * k + 1, start, n, [&](std::size_t p) {
        return norm(samples[k][p].gradient) / points.points_across();
      });
    }
    evaluator.evaluate();
    for (std::size_t i = 0; i < n; ++i)
      work(start + i, [&](std::size_t output) { return evaluator.output(output)[i]; });
  }
}

template <typename Entry>
Position Conduction::flux_at(std::size_t point, const Position &gradient, const Entry &entry,
                             std::size_t first) const {
  const Position slope = points.in_space(point, gradient);
  if (entries.size() == 1)
    return points.in_reference(point, entry(first) * slope);
  Symmetric<double> tensor;
  for (std::size_t e = 0; e < tensor.size(); ++e)
    tensor[e] = entry(first + e);
  return points.in_reference(point, tensor * slope);
}

void Conduction::add_to(Vector &result, double factor, double t, const FieldValues &u) {
  for_each_point(of_values, t, u, [&](std::size_t p, const auto &entry) {
    fluxes[p] = flux_at(p, samples[0][p].gradient, entry);
  });
  points.integrate(result, factor, fluxes);
}

double Conduction::flow_at(const std::vector<FacePoint> &face_points, double t,
                           const FieldValues &u) {
  std::vector<std::vector<double>> local;
  local.reserve(u.size());
  for (const Vector *field : u)
    local.push_back(domain->constraints().local_values(*field));
  at_one_point.set_time(t);
  double sum = 0;
  for (const FacePoint &point : face_points) {
    for (unsigned int d = 0; d < 3; ++d)
      *at_one_point.input(d) = point.position[d];
    *at_one_point.input(material_input) = point.material;
    for (std::size_t k = 0; k < u.size(); ++k) {
      double &value = *at_one_point.input(first_field_input + 2 * k) = 0;
      for (std::size_t j = 0; j < point.nodes.size(); ++j)
        value += point.shapes[j] * local[k][point.nodes[j]];
    }
    at_one_point.evaluate();
    const Symmetric<double> tensor =
        tensor_of(entries.size(), [&](std::size_t e) { return *at_one_point.output(e); });
    const Position conormal = tensor * point.normal;
    for (std::size_t j = 0; j < point.nodes.size(); ++j)
      sum += dot(point.gradients[j], conormal) * local[0][point.nodes[j]];
  }
  return sum;
}

void Conduction::linearize(double t, const FieldValues &u) {
  constexpr double much = 1.5;
  const std::size_t n = entries.size();
  for_each_point(of_slopes, t, u, [&](std::size_t p, const auto &entry) {
    double *kept = &diffusivities[p * n];
    const bool is_settled = entry(0) <= much * kept[0] && kept[0] <= much * entry(0);
    for (std::size_t e = 0; e < n; ++e)
      kept[e] = entry(e);
    const Position gradient = is_settled ? samples[0][p].gradient : Position{};
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      slopes[k].by_value[p] = flux_at(p, gradient, entry, (2 * k + 1) * n);
      if (!is_smeared)
        continue;
      const Position &own = samples[k][p].gradient;
      slopes[k].by_spread[p] = flux_at(p, gradient, entry, (2 * k + 2) * n);
      slopes[k].direction[p] = (1 / (points.points_across() * norm(own) + 1e-150)) * own;
    }
  });
}

void Conduction::add_derivative(Vector &result, const FieldValues &directions) {
  for (std::size_t k = 0; k < slopes.size(); ++k)
    points.sample(*directions[k], samples[k]);
  for (std::size_t p = 0; p < points.size(); ++p) {
    Position flux = flux_at(
        p, samples[0][p].gradient, [&](std::size_t e) { return diffusivities[e]; },
        p * entries.size());
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      flux = flux + samples[k][p].value * slopes[k].by_value[p];
      if (is_smeared)
        flux = flux + dot(samples[k][p].gradient, slopes[k].direction[p]) * slopes[k].by_spread[p];
    }
    fluxes[p] = flux;
  }
  points.integrate(result, 1, fluxes);
}

void Conduction::drop_own_slope() {
  for (std::vector<Position> *part : {&slopes[0].by_value, &slopes[0].by_spread})
    std::fill(part->begin(), part->end(), Position{});
}

std::vector<Symmetric<double>> Conduction::cell_means() const {
  std::vector<Symmetric<double>> means(points.n_cells());
  for (std::size_t p = 0; p < points.size(); ++p)
    for (std::size_t e = 0; e < entries.size(); ++e)
      means[points.cell_of(p)][e] += points.share_of_cell() * diffusivities[p * entries.size() + e];
  return means;
}

std::shared_ptr<const Forms> Conduction::freeze() {
  frozen = cell_means();
  return make_forms(domain, Coefficients(frozen, entries.size() > 1), options);
}

double Conduction::drift() const {
  const std::vector<Symmetric<double>> means = cell_means();
  double largest = 0;
  for (const Symmetric<double> &mean : means)
    largest = std::max(largest, mean[0]);
  // A κ that dies out changes by any factor, and no longer matters.
  const double nothing = 1e-9 * dealii::Utilities::MPI::max(largest, domain->nodes().comm) + 1e-300;
  double factor = 1;
  for (std::size_t cell = 0; cell < means.size(); ++cell)
    for (std::size_t d = 0; d < std::min<std::size_t>(entries.size(), 3); ++d) {
      const double ratio = (means[cell][d] + nothing) / (frozen[cell][d] + nothing);
      factor = std::max({factor, ratio, 1 / ratio});
    }
  return dealii::Utilities::MPI::max(factor, domain->nodes().comm);
}

} // namespace bulksurf
