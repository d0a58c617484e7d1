#include <bulksurf/adaptivity/carry_over.h>
#include <bulksurf/spaces/mesh_transfer.h>

#include <boost/math/tools/toms748_solve.hpp>

namespace bulksurf {
namespace {

double total_of(const Field &field, const Vector &values) {
  return field.has_storage() ? field.total_content(values)
                             : scalar_product(field.mass_weights(), values);
}

/// Where interpolation may have changed the total: in the new cells, as far as the values vary in
/// them. So an empty region stays empty, and nothing can grow there.
Vector places_of_errors(const Field &field, const MeshTransfer &transfer, const Vector &values) {
  const Domain &domain = field.domain();
  const Constraints &constraints = domain.constraints();
  const std::vector<double> local = constraints.local_values(values);
  std::vector<double> marks(constraints.size());
  const unsigned int n = domain.table().nodes_per_cell();
  for (const unsigned int cell : domain.table().owned_cells()) {
    if (transfer.kept_cells()[domain.cell_in_whole(cell)])
      continue;
    Interval range = Interval::empty();
    for (unsigned int node = 0; node < n; ++node)
      range.include(local[constraints.index_of(cell, node)]);
    for (unsigned int node = 0; node < n; ++node) {
      double &mark = marks[constraints.index_of(cell, node)];
      mark = std::max(mark, range.width());
    }
  }
  Vector shape = constraints.unknowns_behind(std::move(marks));
  zero_rows(shape, field.fixed);
  return shape;
}

/// Adds the multiple of the shape that gives the total. Returns false if that is above `most`.
bool restore_total(const Field &field, Vector &values, const Vector &shape, double total,
                   double most) {
  Vector trial = values;
  const auto excess_at = [&](double factor) {
    combine(trial, {{1, &values}, {factor, &shape}});
    return total_of(field, trial) - total;
  };
  const double excess = excess_at(0);
  if (std::abs(excess) <= 1e-15 * std::abs(total))
    return true;
  const double farthest = -std::copysign(most, excess);
  const double beyond = excess_at(farthest);
  if (!(beyond / excess <= 0))
    return false;
  std::uintmax_t iterations = field.has_storage() ? 60 : 1;
  const auto [low, high] = std::minmax({std::pair{0.0, excess}, {farthest, beyond}});
  const auto [one, other] =
      boost::math::tools::toms748_solve(excess_at, low.first, high.first, low.second, high.second,
                                        boost::math::tools::eps_tolerance<double>(), iterations);
  const double of_one = excess_at(one);
  const double of_other = excess_at(other);
  values.add(of_one == of_other ? one : one + (other - one) * of_one / (of_one - of_other), shape);
  return true;
}

/// A curved wall gives the new mesh another volume, and at 300 K that holds much heat. A factor on
/// all values makes up for this part, and for all that the places of the errors cannot take.
void keep_total(const Field &before, const Vector &old_values, const Field &field,
                const MeshTransfer &transfer, Vector &values) {
  const double total = total_of(before, old_values);
  const double background = std::clamp(0.0, min_of(old_values), max_of(old_values));
  Vector sizes = values;
  std::transform(values.begin(), values.end(), sizes.begin(),
                 [](double value) { return std::abs(value); });
  zero_rows(sizes, field.fixed);
  const Vector shape = places_of_errors(field, transfer, values);
  if (background != 0) {
    const double gained = total_of(field, Vector(values) = background) -
                          total_of(before, Vector(old_values) = background);
    restore_total(field, values, sizes, total_of(field, values) - gained, 1);
  }
  if (!restore_total(field, values, shape, total, 0.1))
    restore_total(field, values, sizes, total, 1);
}

} // namespace

void carry_over(State &state, const Dae &from, Dae &to) {
  const MeshTransfer transfer(from.fields()[0].domain().whole(), to.fields()[0].domain().whole());
  for (std::size_t j = 0; j < state.levels.size(); ++j) {
    Vector moved = to.zero();
    for (std::size_t k = 0; k < to.fields().size(); ++k) {
      const Field &before = from.fields()[k];
      const Field &field = to.fields()[k];
      const Vector old_values = from.stack()[k](state.levels[j]);
      Vector values = transfer(before.domain(), field.domain(), old_values);
      if (!field.domain().is_point()) {
        field.impose_dirichlet(j == 0 ? state.seen_time : state.origin + state.times[j], values);
        keep_total(before, old_values, field, transfer, values);
      }
      to.stack()[k].insert(moved, values);
    }
    state.levels[j].swap(moved);
  }
}

} // namespace bulksurf
