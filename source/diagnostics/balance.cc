#include <bulksurf/diagnostics/balance.h>
#include <bulksurf/output/columns.h>

namespace bulksurf {
namespace {

/// JSON has null for what is not finite.
double number_of(const Json &value) {
  return value.is_number() ? value.get<double>() : std::nan("");
}

/// What a checkpoint tells the accounts by, from the first field's parts on.
std::vector<std::string> names_of_parts(const Dae &dae) {
  std::vector<std::string> names;
  for (const Field &field : dae.fields()) {
    if (&field != &dae.fields().front())
      names.insert(names.end(), {field.name + ", own", field.name + ", surface"});
    for (const BoundaryPart &part : field.parts)
      names.push_back(output_name(field.name, part.name));
  }
  return names;
}

} // namespace

Balance::Balance(Dae &dae, State &state, const Amounts &sudden_gains, const Json &stored)
    : dae(dae), parts(names_of_parts(dae)) {
  state.gains = {state.step == 0 ? sudden_gains : Amounts(dae.n_accounts())};
  Amounts so_far(dae.fields().size());
  bool has_past = false;
  if (!stored.is_null()) {
    const std::vector<std::string> before = stored.at("parts");
    const Json &gains = stored.at("gains");
    has_past = before == parts;
    state.gains.resize(has_past ? std::min(gains.size(), state.levels.size()) : 1, state.gains[0]);
    for (std::size_t account = 0; account < state.gains[0].size(); ++account) {
      const std::size_t old =
          account < first_part_account
              ? account
              : first_part_account +
                    (std::find(before.begin(), before.end(), parts[account - first_part_account]) -
                     before.begin());
      for (std::size_t j = 0; j < state.gains.size() && old < gains[j].size(); ++j)
        state.gains[j][account] = number_of(gains[j][old]);
    }
    const Json imbalances = stored.value("imbalances", Json::array({stored.at("imbalance")}));
    std::transform(imbalances.begin(), imbalances.end(), std::begin(so_far), number_of);
  }
  if (!has_past && state.step > 0) {
    state.flows =
        dae.balance(state.time(), dae.rate_at(state.levels[0], state.rate()), state.levels[0]);
    make_up_past_gains(state);
  }
  opening_totals = totals_of(state.levels[0]) - dae.by_field(state.gains[0]) - so_far;
}

Amounts Balance::totals_of(const Vector &u) const {
  return dae.masses_of(*dae.contents_of({{1, &u}})[0].second);
}

/// A multistep formula needs the gains at its earlier levels. They follow from the present flows,
/// adjusted in proportion so that they account for the mass of those levels.
void Balance::make_up_past_gains(State &state) const {
  const Amounts sizes = std::abs(state.flows);
  const Amounts field_sizes = dae.by_field(sizes);
  const Amounts totals = totals_of(state.levels[0]);
  for (std::size_t j = 1; j < state.levels.size(); ++j) {
    Amounts since = (state.times[0] - state.times[j]) * state.flows;
    const Amounts unexplained = totals - totals_of(state.levels[j]) - dae.by_field(since);
    for (std::size_t k = 0; k < totals.size(); ++k)
      for (std::size_t account = dae.first_account(k);
           field_sizes[k] > 0 && account < dae.first_account(k + 1); ++account)
        since[account] += unexplained[k] / field_sizes[k] * sizes[account];
    state.gains.emplace_back(state.gains[0] - since);
  }
}

Amounts Balance::imbalances(const State &state, const Amounts &totals) const {
  return totals - opening_totals - dae.by_field(state.gains[0]);
}

Columns Balance::columns(const State &state, const Amounts &totals) const {
  const Amounts open = imbalances(state, totals);
  const Amounts gains = state.step == 0 ? Amounts(dae.n_accounts()) : state.gains[0];
  Columns columns;
  for (std::size_t k = 0; k < open.size(); ++k) {
    const Columns own = account_columns(dae, k, gains, state.flows);
    columns.insert(columns.end(), own.begin(), own.end());
    columns.emplace_back(output_name(dae.fields()[k].name, "imbalance"), open[k]);
  }
  return columns;
}

Json Balance::to_json(const State &state) const {
  const Amounts open = imbalances(state, totals_of(state.levels[0]));
  Json stored{{"parts", parts}, {"gains", state.gains}, {"imbalance", open[0]}};
  if (open.size() > 1)
    stored["imbalances"] = open;
  return stored;
}

} // namespace bulksurf
