#pragma once

#include <bulksurf/expressions/expression.h>

#include <map>
#include <string>

namespace bulksurf {

/// The names that an expression may use besides `pi`, and what they stand for. A table
/// is there as "NAME()", and stands for a call of it.
using Scope = std::map<std::string, Expression>;

/// Reads an expression, or throws an InputError that names the mistake.
///
/// GiNaC's parser does not serve: it knows neither comparisons nor `**`.
/// In an expression that uses `material`, unknown names are kept as variables, for the mesh to
/// resolve.
Expression parse_expression(const std::string &text, const Scope &scope);

bool is_identifier(const std::string &text);

/// Whether it is one of t, x, y, z, u, material and random, which no constant or material can be.
bool is_reserved(const std::string &name);

/// Whether a function of the language has this name, in any letter case.
bool is_function_name(const std::string &name);

} // namespace bulksurf
