#include <bulksurf/expressions/evaluator.h>
#include <bulksurf/expressions/switches.h>

#include <cmath>
#include <optional>

namespace bulksurf {
namespace {

/// From -1e30 to 1e30, four to a decade.
std::vector<double> values_to_scan() {
  std::vector<double> values;
  for (int k = 120; k >= -120; --k)
    values.push_back(-std::pow(10, k / 4.0));
  for (std::size_t k = values.size(); k-- > 0;)
    values.push_back(-values[k]);
  return values;
}

/// A source with one of its switches set by hand.
class SwitchTester {
public:
  SwitchTester(const Expression &source, const Expression &toggle)
      : state({toggle}, variables({}), Evaluator::one_point),
        forced({source}, variables({toggle}), Evaluator::one_point) {}

  /// Nothing if it is not seen to switch here.
  std::optional<bool> is_continuous(const PlaceAndTime &where) {
    for (Evaluator *evaluator : {&state, &forced}) {
      for (unsigned int d = 0; d < 3; ++d)
        *evaluator->input(d) = where.x[d];
      *evaluator->input(3) = where.material;
      evaluator->set_time(where.t);
    }
    static const std::vector<double> scan = values_to_scan();
    std::optional<bool> verdict;
    for (std::size_t k = 1; k < scan.size() && verdict.value_or(true); ++k)
      if (const double state_below = state_at(scan[k - 1]); state_below != state_at(scan[k])) {
        double below = scan[k - 1];
        double above = scan[k];
        for (unsigned int halvings = 0; halvings < 100; ++halvings) {
          const double middle = (below + above) / 2;
          (state_at(middle) == state_below ? below : above) = middle;
        }
        const auto gap = [&, state_above = state_at(above)](double u) {
          return std::abs(value_at(u, state_below) - value_at(u, state_above));
        };
        if (const double scale = std::fmax(gap(scan[k - 1]), gap(scan[k])); scale > 0)
          verdict = std::fmin(gap(below), gap(above)) <= 1e-4 * scale;
      }
    return verdict;
  }

private:
  static constexpr std::size_t u_input = 4;

  static std::vector<Expression> variables(const std::vector<Expression> &further) {
    std::vector<Expression> inputs = variables_named({"x", "y", "z", "material", "u"});
    inputs.insert(inputs.end(), further.begin(), further.end());
    return inputs;
  }

  double state_at(double u) {
    *state.input(u_input) = u;
    state.evaluate();
    return *state.output();
  }

  double value_at(double u, double position) {
    *forced.input(u_input) = u;
    *forced.input(u_input + 1) = position;
    forced.evaluate();
    return *forced.output();
  }

  Evaluator state, forced;
};

bool makes_jump(const Expression &source, const Expression &toggle,
                const std::vector<PlaceAndTime> &samples) {
  SwitchTester tester(source, toggle);
  bool is_seen = false;
  for (const PlaceAndTime &where : samples) {
    const std::optional<bool> continuous = tester.is_continuous(where);
    if (!continuous.value_or(true))
      return true;
    is_seen = is_seen || continuous;
    if (source.variables().size() == 1)
      break;
  }
  return !is_seen;
}

/// Calls one field u, and gives the others values at which nothing special happens.
std::map<std::string, Expression> line_along(const std::string &field, const Expression &source) {
  std::map<std::string, Expression> values;
  for (const std::string &name : fields_in(source))
    values.emplace(name, name == field ? Expression::variable("u")
                                       : 0.618 + 0.137 * static_cast<double>(values.size()));
  return values;
}

} // namespace

std::vector<std::string> fields_in(const Expression &expression) {
  static const std::set<std::string> others{"t", "x", "y", "z", "material"};
  static const std::string prefix = previous("");
  std::set<std::string> names;
  for (const std::string &name : expression.variables())
    if (others.count(name) == 0)
      names.insert(name.rfind(prefix, 0) == 0 ? name.substr(prefix.size()) : name);
  return {names.begin(), names.end()};
}

std::vector<std::string> with_fields_of(std::vector<std::string> names,
                                        const std::vector<Expression> &expressions) {
  for (const Expression &expression : expressions)
    for (const std::string &name : fields_in(expression))
      if (std::count(names.begin(), names.end(), name) == 0)
        names.push_back(name);
  return names;
}

Expression without_lags(const Expression &expression) {
  std::map<std::string, Expression> present;
  for (const std::string &field : fields_in(expression))
    present.emplace(previous(field), Expression::variable(field));
  return expression.substitute(present);
}

Expression with_jumps_lagged(const Expression &source, const std::vector<PlaceAndTime> &samples) {
  std::map<std::string, Expression> earlier;
  for (const std::string &field : fields_in(source))
    earlier.emplace(field, Expression::variable(previous(field)));
  std::map<Expression, Expression> lagged;
  source.visit([&](const Expression &e) {
    if (is_switch(e) && holds_field(e)) {
      const auto line = line_along(fields_in(e).front(), source);
      if (makes_jump(source.substitute(line), e.substitute(line), samples))
        lagged[e] = e.substitute(earlier);
    }
    return holds_field(e) && lagged.count(e) == 0;
  });
  return source.replace(lagged);
}

} // namespace bulksurf
