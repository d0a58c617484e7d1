#include <bulksurf/expressions/operations.h>
#include <bulksurf/expressions/table.h>

#include <fmt/format.h>

#include <cmath>
#include <deque>
#include <map>

namespace bulksurf {
namespace {

/// By their names, which no input can spell, and which differ for tables of one name.
std::map<std::string, Operation> &table_operations() {
  static std::map<std::string, Operation> all;
  return all;
}

std::string operation_name(const Table &table, Aspect aspect) {
  return fmt::format("table {} {}", fmt::ptr(&table), static_cast<int>(aspect));
}

} // namespace

double Operation::of(double a) const {
  if (table == nullptr)
    return unary(a);
  if (aspect == Aspect::row)
    return static_cast<double>(table->rows_up_to(a));
  return aspect == Aspect::value ? table->value(a) : table->slope(a);
}

const std::vector<Operation> &operations() {
  using D = double;
  static const std::vector<Operation> table = {
      {"+", true, nullptr, [](D a, D b) { return a + b; }},
      {"-", true, nullptr, [](D a, D b) { return a - b; }},
      {"*", true, nullptr, [](D a, D b) { return a * b; }},
      {"/", true, nullptr, [](D a, D b) { return a / b; }},
      {"^", true, nullptr, [](D a, D b) { return std::pow(a, b); }},
      {"<", false, nullptr, [](D a, D b) { return D(a < b); }},
      {"<=", false, nullptr, [](D a, D b) { return D(a <= b); }},
      {">", false, nullptr, [](D a, D b) { return D(a > b); }},
      {">=", false, nullptr, [](D a, D b) { return D(a >= b); }},
      {"==", false, nullptr, [](D a, D b) { return D(a == b); }},
      {"!=", false, nullptr, [](D a, D b) { return D(a != b); }},
      {"&&", false, nullptr, [](D a, D b) { return D(a != 0 && b != 0); }},
      {"||", false, nullptr, [](D a, D b) { return D(a != 0 || b != 0); }},
      {"if", false, nullptr, nullptr},
      {"min", false, nullptr, [](D a, D b) { return a < b || std::isnan(a) ? a : b; }},
      {"max", false, nullptr, [](D a, D b) { return a > b || std::isnan(a) ? a : b; }},
      {"atan2", true, nullptr, [](D a, D b) { return std::atan2(a, b); }},
      {"abs", false, [](D a) { return std::abs(a); }, nullptr},
      {"sign", false, [](D a) { return a > 0 ? 1 : (a < 0 ? -1 : a); }, nullptr},
      {"floor", false, [](D a) { return std::floor(a); }, nullptr},
      {"ceil", false, [](D a) { return std::ceil(a); }, nullptr},
      {"sqrt", true, [](D a) { return std::sqrt(a); }, nullptr},
      {"exp", true, [](D a) { return std::exp(a); }, nullptr},
      {"log", true, [](D a) { return std::log(a); }, nullptr},
      {"log10", true, [](D a) { return std::log10(a); }, nullptr},
      {"sin", true, [](D a) { return std::sin(a); }, nullptr},
      {"cos", true, [](D a) { return std::cos(a); }, nullptr},
      {"tan", true, [](D a) { return std::tan(a); }, nullptr},
      {"asin", true, [](D a) { return std::asin(a); }, nullptr},
      {"acos", true, [](D a) { return std::acos(a); }, nullptr},
      {"atan", true, [](D a) { return std::atan(a); }, nullptr},
      {"sinh", true, [](D a) { return std::sinh(a); }, nullptr},
      {"cosh", true, [](D a) { return std::cosh(a); }, nullptr},
      {"tanh", true, [](D a) { return std::tanh(a); }, nullptr},
      {"asinh", true, [](D a) { return std::asinh(a); }, nullptr},
      {"acosh", true, [](D a) { return std::acosh(a); }, nullptr},
      {"atanh", true, [](D a) { return std::atanh(a); }, nullptr},
      {"erf", true, [](D a) { return std::erf(a); }, nullptr},
      {"erfc", true, [](D a) { return std::erfc(a); }, nullptr}};
  return table;
}

const Operation *find_operation(const std::string &name) {
  for (const Operation &operation : operations())
    if (operation.name == name)
      return &operation;
  const auto found = table_operations().find(name);
  return found == table_operations().end() ? nullptr : &found->second;
}

const Operation &add_table(Table table) {
  static std::deque<Table> tables;
  const Table &kept = tables.emplace_back(std::move(table));
  for (const Aspect aspect : {Aspect::value, Aspect::slope, Aspect::row}) {
    const std::string name = operation_name(kept, aspect);
    table_operations()[name] = {name, false, nullptr, nullptr, &kept, aspect};
  }
  return aspect_of(kept, Aspect::value);
}

const Operation &aspect_of(const Table &table, Aspect aspect) {
  return table_operations().at(operation_name(table, aspect));
}

} // namespace bulksurf
