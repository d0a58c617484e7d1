#include <bulksurf/output/columns.h>
#include <bulksurf/run/books.h>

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
      names.push_back(output_name(field, part.name));
  }
  return names;
}

} // namespace

Books::Books(Dae &dae, State &state, const Json &stored)
    : dae(dae), mass_weights(dae.mass_weights()), parts(names_of_parts(dae)) {
  state.gains = {Amounts(dae.n_accounts())};
  double imbalance_so_far = 0;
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
    imbalance_so_far = number_of(stored.at("imbalance"));
  }
  if (!has_past && state.step > 0) {
    state.flows = dae.balance(state.time(), state.rate(), state.levels[0]);
    make_up_past_gains(state);
  }
  opening_mass = mass_weights * state.levels[0] - state.gains[0].sum() - imbalance_so_far;
}

/// A multistep formula needs the gains at its earlier levels. They follow from the present flows,
/// adjusted in proportion so that they account for the mass of those levels.
void Books::make_up_past_gains(State &state) const {
  const Amounts sizes = std::abs(state.flows);
  const double mass = mass_weights * state.levels[0];
  for (std::size_t j = 1; j < state.levels.size(); ++j) {
    Amounts since = (state.time() - state.times[j]) * state.flows;
    const double unexplained = mass - mass_weights * state.levels[j] - since.sum();
    if (sizes.sum() > 0)
      since += unexplained / sizes.sum() * sizes;
    state.gains.emplace_back(state.gains[0] - since);
  }
}

double Books::imbalance(const State &state, double total_mass) const {
  return total_mass - opening_mass - state.gains[0].sum();
}

Columns Books::columns(const State &state, double total_mass) const {
  Columns columns = account_columns(dae, state.gains[0], state.flows);
  columns.emplace_back("imbalance", imbalance(state, total_mass));
  return columns;
}

Json Books::to_json(const State &state) const {
  return {{"parts", parts},
          {"gains", state.gains},
          {"imbalance", imbalance(state, mass_weights * state.levels[0])}};
}

} // namespace bulksurf
