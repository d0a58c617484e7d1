#pragma once

#include <string>
#include <vector>

namespace bulksurf {

class Table;

/// What an operation takes from a table: its value, its slope, or the number of the row.
enum class Aspect { value, slope, row };

/// An operator or function of the expression language. `if` alone has three arguments.
struct Operation {
  std::string name;
  bool smooth;
  double (*unary)(double);
  double (*binary)(double, double);
  const Table *table = nullptr; ///< In place of those two.
  Aspect aspect = Aspect::value;

  unsigned int arity() const {
    return unary != nullptr || table != nullptr ? 1 : (binary != nullptr ? 2 : 3);
  }
  bool is_function() const { return table != nullptr || (name[0] >= 'a' && name[0] <= 'z'); }
  /// For one of a single argument.
  double of(double a) const;
};

/// Without those of tables.
const std::vector<Operation> &operations();

/// Null if there is none of that name.
const Operation *find_operation(const std::string &name);

/// Keeps the table until the program ends, and returns the operation that gives its value.
const Operation &add_table(Table table);
const Operation &aspect_of(const Table &table, Aspect aspect);

} // namespace bulksurf
