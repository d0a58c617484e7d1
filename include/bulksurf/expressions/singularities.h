#pragma once

#include <bulksurf/expressions/expression.h>

namespace bulksurf {

/// Expressions that tell on which side a field is of the source's poles and of the ends of its
/// domain: of the zeros of denominators, and of the arguments of roots, logarithms and the like.
/// Each keeps its value between two such points, and may be 0 only on one.
std::vector<Expression> singular_sides(const Expression &source, const std::string &field);

/// The source with its roots of fields taken as 0 below 0. A discrete solution dips a little below
/// zero beside a front, and would have no root to converge to. A product such as u log(u) gets its
/// limit at 0.
Expression with_roots_continued(const Expression &source);

/// ∂source/∂field. A term whose slope is not finite, as for sqrt(u) at 0, has none to add.
Expression finite_slope(const Expression &source, const std::string &field);

} // namespace bulksurf
