#pragma once

#include <string>
#include <vector>

namespace bulksurf {

/// An operator or function of the expression language. `if` alone has three arguments.
struct Operation {
  std::string name;
  bool smooth;
  double (*unary)(double);
  double (*binary)(double, double);

  unsigned int arity() const { return unary != nullptr ? 1 : (binary != nullptr ? 2 : 3); }
  bool is_function() const { return name[0] >= 'a' && name[0] <= 'z'; }
};

const std::vector<Operation> &operations();

/// Null if there is none of that name.
const Operation *find_operation(const std::string &name);

} // namespace bulksurf
