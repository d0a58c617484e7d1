#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/expressions/switches.h>
#include <bulksurf/forms/coefficient_check.h>

#include <fmt/format.h>

#include <numeric>

namespace bulksurf {

CoefficientCheck::CoefficientCheck(const Domain &domain, const std::vector<Formula> &entries,
                                   const std::vector<Formula> &at_start, std::string origin,
                                   bool may_vanish)
    : place(domain), origin(std::move(origin)), may_vanish(may_vanish),
      values(entries.size(), domain.nodes().zero) {
  names = with_fields_of({}, expressions_in(entries));
  bool differs = false;
  for (std::size_t e = 0; e < entries.size(); ++e)
    differs = differs || entries[e].expression.depends_on("material") ||
              at_start[e].expression.depends_on("material");

  const Nodes &nodes = domain.nodes();
  Rows every(nodes.positions.size());
  std::iota(every.begin(), every.end(), 0);
  for (const auto &[id, rows] :
       by_material(differs ? Expression::variable("material") : 0, domain)) {
    const auto here = [id = id](const Formula &entry) {
      return Formula{entry.expression.substitute({{"material", id}}), entry.origin};
    };
    for (std::size_t e = 0; e < entries.size(); ++e)
      NodalFunction(here(at_start[e]), nodes, rows).evaluate(values[e], 0);
    Region &region = regions.emplace_back();
    for (const unsigned int row : rows.value_or(every))
      if (is_positive(tensor_at(row), may_vanish))
        region.rows.push_back(row);
    for (const Formula &entry : entries)
      region.entries.emplace_back(here(entry), nodes, region.rows, names);
  }
}

Symmetric<double> CoefficientCheck::tensor_at(unsigned int row) const {
  return tensor_of(values.size(), [&](std::size_t e) { return values[e].begin()[row]; });
}

void CoefficientCheck::require_positive(double t, const FieldValues &u) {
  fail_together(place.nodes().comm, [&] {
    for (Region &region : regions) {
      for (std::size_t e = 0; e < values.size(); ++e)
        region.entries[e].evaluate(values[e], t, u);
      for (const unsigned int row : region.rows) {
        const Symmetric<double> tensor = tensor_at(row);
        if (is_positive(tensor, may_vanish))
          continue;
        std::string where;
        for (std::size_t k = 0; k < names.size(); ++k)
          where +=
              fmt::format(", {}{} = {:.6g}", k == 0 ? "where " : "", names[k], u[k]->begin()[row]);
        throw InputError(fmt::format("{} {} at {}{}", origin,
                                     values.size() == 1
                                         ? fmt::format("is {:.6g}", tensor[0])
                                         : "is not definite, with " + to_text(tensor) + ",",
                                     to_text(place.nodes().positions[row]), where));
      }
    }
  });
}

} // namespace bulksurf
