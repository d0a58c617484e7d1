#pragma once

#include <bulksurf/expressions/expression.h>

#include <array>

namespace bulksurf {

/// The partial derivative, by GiNaC. A branch is differentiated piece by piece.
Expression derivative(const Expression &expression, const std::string &variable);

/// The derivatives by x, y and z.
std::array<Expression, 3> gradient(const Expression &expression);

/// The expression as GiNaC rewrites it. Derivatives share more subexpressions with this form
/// than with the one that was typed.
Expression normal_form(const Expression &expression);

} // namespace bulksurf
