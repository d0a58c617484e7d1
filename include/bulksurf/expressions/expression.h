#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

namespace bulksurf {

class Table;

/// An immutable formula: a number, a variable, or an operation on other formulas.
///
/// Equal formulas share one node, so comparing them is free and every common subexpression is
/// found without a search. Operations on numbers are folded at once.
class Expression {
public:
  Expression(double number = 0);
  static Expression variable(const std::string &name);
  static Expression call(const std::string &operation, std::vector<Expression> arguments);

  bool is_number() const;
  bool is_variable() const;
  double number() const;

  /// The variable's or the operation's name.
  const std::string &name() const;
  const std::vector<Expression> &arguments() const;

  const std::set<std::string> &variables() const;
  bool depends_on(const std::string &variable) const;

  /// Whether it has no branch, kink or jump: no comparison, `if`, `abs`, `min` and the like.
  bool is_smooth() const;

  Expression substitute(const std::map<std::string, Expression> &values) const;

  /// As substitute(), for any subexpressions.
  Expression replace(std::map<Expression, Expression> replacements) const;

  /// Visits each distinct subexpression, from the top, and enters it if `visitor` returns true.
  void visit(const std::function<bool(const Expression &)> &visitor) const;

  bool operator==(const Expression &other) const { return node == other.node; }
  bool operator!=(const Expression &other) const { return node != other.node; }
  bool operator<(const Expression &other) const;

private:
  struct Node;
  Expression(const std::string &name, double number, std::vector<Expression> arguments);

  const Node *node;
};

Expression operator+(const Expression &a, const Expression &b);
Expression operator-(const Expression &a, const Expression &b);
Expression operator*(const Expression &a, const Expression &b);
Expression operator/(const Expression &a, const Expression &b);
Expression operator-(const Expression &a);

/// Whether its outermost operation is a comparison, `sign`, `floor` or `ceil`: one that jumps.
bool is_switch(const Expression &expression);

/// Whether its outermost operation gives only 0 or 1.
bool is_condition(const Expression &expression);

/// The table that its outermost operation reads, or null.
const Table *table_of(const Expression &expression);
/// The expression with each long table replaced by its outline.
Expression with_tables_outlined(const Expression &expression);

/// An expression with its origin, such as "heat.prm:12: Bulk/Source", for messages.
struct Formula {
  Expression expression;
  std::string origin;
};

std::vector<Expression> expressions_in(const std::vector<Formula> &formulas);

} // namespace bulksurf
