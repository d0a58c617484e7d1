#include <bulksurf/expressions/switches.h>
#include <bulksurf/stepping/sliding_modes.h>

namespace bulksurf {
namespace {

/// A few may come from a ripple that passes the switch.
constexpr unsigned int reversals_of_a_mode = 8;

} // namespace

SlidingModes::SlidingModes(Dae &dae, const Json &stored) : dae(dae), widths(dae.fields().size()) {
  for (PlacedLoad &placed : dae.placed().loads) {
    const Load &load = placed.load;
    load.rate().visit([&](const Expression &e) {
      const Expression toggle = without_lags(e);
      if (toggle != e && is_switch(e))
        switches.push_back({placed, toggle,
                            NodalFunction({toggle, ""}, load.nodes(), load.rows(), load.fields())});
      return toggle != e && !is_switch(e);
    });
  }
  if (stored.is_null() || stored.at("reversals").size() != switches.size())
    return;
  widths = stored.at("widths").get<Amounts>();
  for (std::size_t k = 0; k < switches.size(); ++k)
    switches[k].reversals = stored.at("reversals")[k];
  set_ramps();
}

Json SlidingModes::to_json() const {
  Json reversals = Json::array();
  for (const Switch &one : switches)
    reversals.push_back(one.reversals);
  return {{"reversals", reversals}, {"widths", widths}};
}

void SlidingModes::count_reversals(const State &state) {
  for (Switch &one : switches) {
    if (one.reversals == reversals_of_a_mode || state.levels.size() < 3)
      continue;
    std::vector<Vector> values(state.levels.size(), one.placed.load.nodes().zero);
    for (std::size_t j = 0; j < values.size(); ++j)
      one.value.evaluate(values[j], state.origin + state.times[j],
                         one.placed.read(state.levels[j]));
    values[0] -= values[1];
    bool is_back = false; // at a node, in a position that it had at one of the levels
    for (std::size_t j = 2; j < values.size() && !is_back; ++j) {
      values[j] -= values[1];
      values[j].scale(values[0]);
      is_back = max_of(values[j]) > 0;
    }
    if (is_back && ++one.reversals == reversals_of_a_mode)
      has_new_mode = true;
  }
}

void SlidingModes::update_ramps(const Amounts &wanted_widths) {
  if (std::exchange(has_new_mode, false) ||
      (!dae.ramps().empty() && Amounts(wanted_widths / widths).max() > 2)) {
    widths = wanted_widths;
    set_ramps();
  }
}

void SlidingModes::set_ramps() {
  std::map<std::string, double> by_name;
  for (std::size_t k = 0; k < widths.size(); ++k)
    by_name[dae.fields()[k].name] = widths[k];
  Ramps ramps;
  for (const Switch &one : switches)
    if (one.reversals == reversals_of_a_mode)
      if (const std::optional<Expression> place = ramp_for(one.toggle, by_name))
        ramps.emplace(one.toggle, *place);
  dae.set_ramps(ramps);
}

} // namespace bulksurf
