#pragma once

#include <bulksurf/expressions/expression.h>

namespace bulksurf {

/// The term place · rest of a source.
struct Product {
  Expression place; ///< In x, y and z, and in t only if it moves. It never holds a field.
  Expression rest;  ///< In t and the fields, and in x, y and z only where they cannot be parted.
};

/// The expression as a sum of products, so that each place can be integrated once for all times
/// and solutions. What does not vary in space has the place 1.
std::vector<Product> separate(const Expression &expression);

/// Whether it has a comparison, `sign`, `floor` or `ceil` in x, y or z.
bool jumps_in_space(const Expression &expression);

} // namespace bulksurf
