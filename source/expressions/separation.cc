#include <bulksurf/expressions/intervals.h>
#include <bulksurf/expressions/separation.h>
#include <bulksurf/expressions/switches.h>

#include <algorithm>
#include <optional>

namespace bulksurf {
namespace {

using Products = std::vector<Product>;

bool moves(const Product &product) {
  return product.place.depends_on("t");
}

/// Joins the terms that have a factor in common. Parts that cancel, as in (x > 0) - (x > 1), thus
/// stay in one place.
Products gathered(Products terms) {
  for (const auto &[common, other] :
       {std::pair{&Product::rest, &Product::place}, std::pair{&Product::place, &Product::rest}}) {
    Products joined;
    for (const Product &term : terms) {
      if (term.place == 0 || term.rest == 0)
        continue;
      const auto like =
          std::find_if(joined.begin(), joined.end(),
                       [&, key = common](const Product &p) { return p.*key == term.*key; });
      if (like == joined.end())
        joined.push_back(term);
      else
        (*like).*other = (*like).*other + term.*other;
    }
    terms = joined;
  }
  return terms;
}

/// if(condition, a, b), with the condition put into one factor of each term.
Products either(const Expression &condition, Expression Product::*factor, Products a,
                const Products &b) {
  for (Product &term : a)
    term.*factor = Expression::call("if", {condition, term.*factor, 0});
  for (Product term : b) {
    term.*factor = Expression::call("if", {condition, 0, term.*factor});
    a.push_back(term);
  }
  return a;
}

/// An outermost condition on the place alone.
std::optional<Expression> find_region(const Expression &expression, bool may_move) {
  std::optional<Expression> region;
  expression.visit([&](const Expression &e) {
    if (!region && is_condition(e) && coordinates_of(e) != 0 && !holds_field(e) &&
        (may_move || !e.depends_on("t")))
      region = e;
    return !region;
  });
  return region;
}

class Separator {
public:
  Products operator()(const Expression &e) {
    if (coordinates_of(e) == 0)
      return {{1, e}};
    const bool has_solution = holds_field(e);
    const Product whole = has_solution ? Product{1, e} : Product{e, 1};
    if ((!has_solution && !e.depends_on("t")) || ++visits > most_visits)
      return {whole};
    const auto parts = take_apart(e);
    if (!parts || (!has_solution && std::any_of(parts->begin(), parts->end(), moves)))
      return {whole};
    const Products terms = gathered(*parts);
    return terms.size() <= most_terms ? terms : Products{whole};
  }

private:
  // Products of sums and nested conditions can multiply without end.
  static constexpr std::size_t most_terms = 64;
  static constexpr unsigned int most_visits = 5000;

  std::optional<Products> take_apart(const Expression &e) {
    Separator &split = *this;
    const std::string &name = e.name();
    const std::vector<Expression> &x = e.arguments();
    if (name == "+" || name == "-") {
      Products terms = split(x[0]);
      for (const Product &term : split(x[1]))
        terms.push_back({term.place, name == "+" ? term.rest : -term.rest});
      return terms;
    }
    if (name == "*" || name == "/")
      if (const Products right = split(x[1]); name == "*" || right.size() == 1) {
        Products terms;
        for (const Product &a : split(x[0]))
          for (const Product &b : right)
            terms.push_back({Expression::call(name, {a.place, b.place}),
                             Expression::call(name, {a.rest, b.rest})});
        return terms;
      }
    if (name == "if" && coordinates_of(x[0]) == 0)
      return either(x[0], &Product::rest, split(x[1]), split(x[2]));
    if (const auto region = find_region(e, holds_field(e)))
      return either(*region, &Product::place, split(e.replace({{*region, 1}})),
                    split(e.replace({{*region, 0}})));
    return std::nullopt;
  }

  unsigned int visits = 0;
};

} // namespace

std::vector<Product> separate(const Expression &expression) {
  return gathered(Separator()(expression));
}

bool jumps_in_space(const Expression &expression) {
  bool found = false;
  expression.visit([&](const Expression &e) {
    found = found || (is_switch(e) && coordinates_of(e) != 0);
    return !found;
  });
  return found;
}

} // namespace bulksurf
