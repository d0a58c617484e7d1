#include <bulksurf/expressions/expression_text.h>
#include <bulksurf/expressions/operations.h>
#include <bulksurf/expressions/table.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

constexpr std::size_t longest_text = 400;

/// How tightly its outermost operation binds.
int binding_of(const Expression &e) {
  static const std::map<std::string, int> operators{{"||", 0}, {"&&", 1}, {"+", 3}, {"-", 3},
                                                    {"*", 4},  {"/", 4},  {"^", 5}};
  if (e.is_number() && e.number() < 0)
    return 4;
  if (e.arguments().empty() || find_operation(e.name())->is_function())
    return 6;
  const auto known = operators.find(e.name());
  return known != operators.end() ? known->second : 2;
}

std::string function_name(const Expression &e) {
  const Operation &operation = *find_operation(e.name());
  return operation.table == nullptr
             ? e.name()
             : operation.table->name() + (operation.aspect == Aspect::slope ? "'" : "");
}

/// In parentheses if it binds less tightly than `needed`.
void append_text(std::string &text, const Expression &e, int needed) {
  if (text.size() > longest_text)
    return;
  const std::vector<Expression> &x = e.arguments();
  const int binding = binding_of(e);
  text += binding < needed ? "(" : "";
  if (x.empty())
    text += e.is_number() ? fmt::format("{:.6g}", e.number()) : e.name();
  else if (find_operation(e.name())->is_function()) {
    for (const Expression &argument : x)
      append_text(text += &argument == x.data() ? function_name(e) + "(" : ", ", argument, 0);
    text += ")";
  } else if (e.name() == "*" && x[0] == -1)
    append_text(text += "-", x[1], binding);
  else {
    append_text(text, x[0], e.name() == "^" ? binding + 1 : binding);
    text += binding < 4 ? " " + e.name() + " " : e.name();
    append_text(text, x[1], e.name() == "+" ? binding : binding + 1);
  }
  text += binding < needed ? ")" : "";
}

} // namespace

std::string to_text(const Expression &expression) {
  std::string text;
  append_text(text, expression, 0);
  return text.size() > longest_text ? text.substr(0, longest_text) + "..." : text;
}

} // namespace bulksurf
