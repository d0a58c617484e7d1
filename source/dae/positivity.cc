#include <bulksurf/base/collective.h>
#include <bulksurf/dae/positivity.h>

#include <boost/math/tools/toms748_solve.hpp>

namespace bulksurf {

Positivity::Positivity(const Dae &dae) : dae(dae), most(HUGE_VAL, dae.fields().size()) {
  for (std::size_t k = 0; k < dae.fields().size(); ++k) {
    const Field &field = dae.fields()[k];
    if (field.stays_positive)
      fields.push_back(k);
    if (std::isfinite(field.ceiling))
      most[k] = free_total(k, Vector(field.nodes().zero) = field.ceiling);
  }
  for (const Term &term : dae.terms())
    if (term.is_reaction &&
        std::all_of(term.shares.begin(), term.shares.end(), [&](const Term::Share &share) {
          return dae.fields()[dae.index_of(share.field)].stays_positive;
        }))
      reactions.push_back(&term);
}

bool Positivity::has_dips(const Vector &u) const {
  const auto is_outside = [&](std::size_t k) {
    const double *first = u.begin() + dae.stack().runs()[k].offset;
    return std::any_of(
        first, first + dae.stack().runs()[k].length,
        [ceiling = dae.fields()[k].ceiling](double value) { return value < 0 || value > ceiling; });
  };
  return !fields.empty() && holds_on_any_rank(std::any_of(fields.begin(), fields.end(), is_outside),
                                              dae.stack().comm());
}

double Positivity::free_total(std::size_t k, const Vector &values) const {
  const Field &field = dae.fields()[k];
  Vector part = values;
  if (!field.has_storage()) {
    zero_rows(part, field.fixed);
    return scalar_product(field.mass_weights(), part);
  }
  copy_rows(part = 0, values, field.fixed);
  return field.total_content(values) - field.total_content(part);
}

/// A total that no values within the bounds can have is mended by running a reaction, the one that
/// takes least from the others. So all that the reactions conserve is kept. What is still amiss
/// then has passed the boundary, or is due to the field's own terms.
void Positivity::repay_debts(Amounts &totals, Amounts &gains) const {
  const auto debt_of = [&](std::size_t k) {
    return std::clamp(totals[k], 0.0, most[k]) - totals[k];
  };
  for (std::size_t round = 0; round < fields.size(); ++round)
    for (const std::size_t k : fields) {
      const Term *best = nullptr;
      double best_extent = 0;
      double least_loss = HUGE_VAL;
      for (const Term *reaction : reactions)
        for (const Term::Share &own : reaction->shares)
          if (debt_of(k) != 0 && dae.index_of(own.field) == k) {
            const double extent = debt_of(k) / own.factor;
            double loss = 0;
            for (const Term::Share &share : reaction->shares)
              if (const std::size_t j = dae.index_of(share.field); j != k) {
                const double change = share.factor * extent;
                const double room = change < 0 ? totals[j] : most[j] - totals[j];
                loss = std::max(loss, std::abs(change) / std::max(room, 1e-100 * std::abs(change)));
              }
            if (loss < least_loss)
              std::tie(best, best_extent, least_loss) = std::tuple{reaction, extent, loss};
          }
      if (best == nullptr)
        continue;
      const double mended = std::clamp(totals[k], 0.0, most[k]);
      for (const Term::Share &share : best->shares) {
        totals[dae.index_of(share.field)] += share.factor * best_extent;
        gains[dae.first_account(dae.index_of(share.field)) + share.account] +=
            share.factor * best_extent;
      }
      totals[k] = mended;
    }

  for (const std::size_t k : fields) {
    const std::vector<BoundaryPart> &parts = dae.fields()[k].parts;
    const auto open = std::find_if(parts.begin(), parts.end(), [](const BoundaryPart &part) {
      return part.dirichlet.has_value();
    });
    const std::size_t account =
        open != parts.end() ? first_part_account + (open - parts.begin()) : own_account;
    gains[dae.first_account(k) + account] += debt_of(k);
    totals[k] = std::clamp(totals[k], 0.0, most[k]);
  }
}

/// The total is continuous in m, and passes through all that the bounds allow. So there is a root,
/// even where the capacity changes, or some nodes have negative weights, as on quadratic
/// tetrahedra.
void Positivity::fit(std::size_t k, Vector &values, double total) const {
  const Field &field = dae.fields()[k];
  const Vector given = values;
  const auto excess_at = [&](double shift) {
    std::transform(given.begin(), given.end(), values.begin(),
                   [&](double value) { return std::clamp(value - shift, 0.0, field.ceiling); });
    copy_rows(values, given, field.fixed);
    const double excess = free_total(k, values) - total;
    return std::abs(excess) <= rounding * total ? 0 : excess;
  };
  std::pair near{0.0, excess_at(0)};
  std::pair far = near;
  for (double shift = near.second / sum_of(field.mass_weights());
       far.second != 0 && (far.second > 0) == (near.second > 0) && std::isnormal(shift); shift *= 4)
    near = std::exchange(far, {shift, excess_at(shift)});
  if (far.second == 0 || (far.second > 0) == (near.second > 0))
    return;
  const auto [low, high] = std::minmax(near, far);
  std::uintmax_t iterations = 100;
  excess_at(
      boost::math::tools::toms748_solve(excess_at, low.first, high.first, low.second, high.second,
                                        boost::math::tools::eps_tolerance<double>(), iterations)
          .first);
}

Amounts Positivity::remove_dips(Vector &u) const {
  Amounts gains(dae.n_accounts());
  if (!has_dips(u))
    return gains;
  Amounts totals(dae.fields().size());
  for (const std::size_t k : fields)
    totals[k] = free_total(k, dae.stack()[k](u));
  repay_debts(totals, gains);
  for (const std::size_t k : fields)
    Selection(dae.stack()[k]).update(u, [&](Vector &values) { fit(k, values, totals[k]); });
  return gains;
}

} // namespace bulksurf
