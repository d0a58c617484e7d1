#include <bulksurf/base/errors.h>
#include <bulksurf/base/limits.h>
#include <bulksurf/base/text.h>
#include <bulksurf/expressions/expression_parser.h>
#include <bulksurf/expressions/operations.h>

#include <deal.II/base/numbers.h>

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <charconv>

namespace bulksurf {
namespace {

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}
bool is_name_letter(char c) {
  return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_';
}

/// Null if there is none. The parser builds mod from the quotient.
const Operation *built_in_function(const std::string &typed) {
  static const std::map<std::string, std::string> aliases = {
      {"ln", "log"}, {"pow", "^"}, {"mod", "/"}};
  const auto alias = aliases.find(canonical(typed));
  return find_operation(alias != aliases.end() ? alias->second : canonical(typed));
}

/// Recursive descent. Powers bind tightest and to the right: -x^2 is -(x^2), 2^3^2 is 2^9.
class Parser {
public:
  Parser(std::string_view text, const Scope &scope) : rest(text), scope(scope) {}

  Expression parse() {
    const Expression result = binary(0);
    if (accept(","))
      throw InputError("a comma stands where one value is expected; write decimals with a point, "
                       "as in 0.5");
    if (!rest.empty() && (is_digit(rest[0]) || rest[0] == '.'))
      unexpected("an operator, or in a list a comma,");
    if (!rest.empty())
      unexpected(std::isalpha(static_cast<unsigned char>(rest[0])) != 0
                     ? "an operator, such as '*',"
                     : "an operator");
    if (!unknown.empty() &&
        (!uses_material || std::any_of(unknown.begin(), unknown.end(), is_reserved)))
      throw InputError(unknown_names());
    return result;
  }

private:
  void skip_blanks() { rest.remove_prefix(std::min(rest.find_first_not_of(" \t"), rest.size())); }

  bool accept(std::string_view token) {
    skip_blanks();
    if (rest.substr(0, token.size()) != token)
      return false;
    rest.remove_prefix(token.size());
    return true;
  }

  std::string next_name() const {
    return {rest.begin(), std::find_if_not(rest.begin(), rest.end(), is_name_letter)};
  }

  [[noreturn]] void unexpected(const std::string &wanted) const {
    if (rest.empty())
      throw InputError("the expression ends where " + wanted + " should follow");
    const std::string word = canonical(next_name());
    const char *hint = "";
    if (static_cast<unsigned char>(rest[0]) >= 128)
      hint = "; expressions are written in ASCII";
    else if (rest[0] == '%')
      hint = "; the remainder is mod(a, b)";
    else if (rest[0] == '=')
      hint = "; a comparison is ==";
    else if (word == "and" || word == "or")
      hint = "; write && for 'and', and || for 'or'";
    throw InputError(fmt::format("expected {} at '{}'{}", wanted, excerpt(rest), hint));
  }

  Expression binary(std::size_t level) {
    static const std::vector<std::vector<std::string>> precedence = {
        {"||"}, {"&&"}, {"<=", ">=", "==", "!=", "<", ">"}, {"+", "-"}, {"*", "/"}};
    constexpr std::size_t comparisons = 2;
    if (level == precedence.size())
      return signed_power();
    Expression left = binary(level + 1);
    for (bool chained = false;; chained = true) {
      const auto &operators = precedence[level];
      const auto found = std::find_if(operators.begin(), operators.end(),
                                      [&](const std::string &name) { return accept(name); });
      if (found == operators.end())
        return left;
      if (level == comparisons && chained)
        throw InputError("comparisons do not chain; write a < x && x < b");
      left = Expression::call(*found, {left, binary(level + 1)});
    }
  }

  Expression signed_power() {
    if (depth++ > limits::expression_nesting)
      throw InputError(fmt::format("the expression is nested deeper than the limit of {}",
                                   limits::expression_nesting));
    Expression result;
    if (accept("-"))
      result = -signed_power();
    else if (accept("+"))
      result = signed_power();
    else {
      result = primary();
      if (accept("^") || accept("**"))
        result = Expression::call("^", {result, signed_power()});
    }
    --depth;
    return result;
  }

  Expression primary() {
    if (accept("(")) {
      const Expression inner = binary(0);
      if (accept(","))
        throw InputError(
            "a comma stands inside parentheses; write decimals with a point, as in 0.5");
      if (!accept(")"))
        unexpected("')'");
      return inner;
    }
    if (!rest.empty() && (is_digit(rest[0]) || rest[0] == '.'))
      return number();
    const std::string name = next_name();
    if (name.empty())
      unexpected("a value");
    rest.remove_prefix(name.size());
    return accept("(") ? function(name) : named_value(name);
  }

  Expression number() {
    double value = 0;
    const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), value);
    if (error != std::errc())
      unexpected("a number in the range of double precision");
    rest.remove_prefix(end - rest.data());
    return value;
  }

  Expression function(const std::string &typed) {
    const bool is_mod = canonical(typed) == "mod";
    const auto table = scope.find(typed + "()");
    const Operation *operation =
        table != scope.end() ? find_operation(table->second.name()) : built_in_function(typed);
    if (operation == nullptr) {
      std::vector<std::string> known{"mod"};
      for (const Operation &candidate : operations())
        if (candidate.is_function())
          known.push_back(candidate.name);
      for (const auto &entry : scope)
        if (entry.first.back() == ')')
          known.push_back(entry.first.substr(0, entry.first.size() - 2));
      const std::string hint =
          scope.count(typed) != 0 ? "; a product needs '*'" : suggestion(typed, known);
      throw InputError(
          "unknown function '" + excerpt(typed) + "'" +
          (hint.empty() ? "; a subsection Table can give its values (known: " + join(known) + ")"
                        : hint));
    }
    std::vector<Expression> arguments{binary(0)};
    while (accept(","))
      arguments.push_back(binary(0));
    if (!accept(")"))
      unexpected("')'");
    if (arguments.size() != operation->arity())
      throw InputError(fmt::format(
          "{} takes {} argument(s), not {}{}", typed, operation->arity(), arguments.size(),
          arguments.size() > operation->arity() ? "; write decimals with a point, not a comma"
                                                : ""));
    if (is_mod && arguments[1] == 0)
      throw InputError("the second argument of mod must not be 0");
    const Expression result = Expression::call(operation->name, arguments);
    // Written out, mod(a, b) shows its jumps to all that knows those of floor.
    return is_mod ? arguments[0] - arguments[1] * Expression::call("floor", {result}) : result;
  }

  Expression named_value(const std::string &name) {
    if (const auto known = scope.find(name); known != scope.end()) {
      uses_material = uses_material || name == "material";
      return known->second;
    }
    if (canonical(name) == "pi")
      return dealii::numbers::PI;
    unknown.insert(name);
    return Expression::variable(name);
  }

  std::string hint_at(const std::string &name, const std::vector<std::string> &known) const {
    if (scope.count(name + "()") != 0)
      return "; a table needs an argument, as in " + name + "(t)";
    if (name == "T" && scope.count("u") != 0)
      return "; the temperature is 'u', and the time 't'";
    if (name == "p" && scope.count("u") != 0)
      return "; the unknown is 'u' on the surface too";
    if (name == "r" && scope.count("x") != 0)
      return "; write a radius out, as sqrt(x^2 + y^2), or as x with axial symmetry";
    const bool differs_in_case =
        std::any_of(known.begin(), known.end(),
                    [&](const std::string &other) { return canonical(other) == canonical(name); });
    return name.size() > 1 || differs_in_case ? suggestion(name, known) : "";
  }

  std::string unknown_names() const {
    std::vector<std::string> known{"pi"};
    for (const auto &entry : scope)
      known.push_back(entry.first);
    std::vector<std::string> complaints;
    for (const std::string &name : unknown)
      if (complaints.size() < 5 && (!uses_material || is_reserved(name)))
        complaints.push_back("unknown variable '" + excerpt(name) + "'" + hint_at(name, known));
    return join(complaints, " and ") + " (known here: " + join(known) + ")";
  }

  std::string_view rest;
  const Scope &scope;
  unsigned int depth = 0;
  bool uses_material = false;
  std::set<std::string> unknown;
};

} // namespace

Expression parse_expression(const std::string &text, const Scope &scope) {
  if (text.size() > limits::expression_length)
    throw InputError(fmt::format("the expression has {} characters; the limit is {}", text.size(),
                                 limits::expression_length));
  return Parser(text, scope).parse();
}

bool is_reserved(const std::string &name) {
  static const std::set<std::string> reserved = {"t", "x", "y", "z", "u", "material", "random"};
  return reserved.count(name) != 0;
}

bool is_function_name(const std::string &name) {
  return built_in_function(name) != nullptr;
}

bool is_identifier(const std::string &text) {
  return !text.empty() && !is_digit(text[0]) &&
         std::all_of(text.begin(), text.end(), is_name_letter);
}

} // namespace bulksurf
