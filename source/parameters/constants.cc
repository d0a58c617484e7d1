#include <bulksurf/base/errors.h>
#include <bulksurf/base/limits.h>
#include <bulksurf/base/text.h>
#include <bulksurf/parameters/constants.h>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace bulksurf {
namespace {

std::string name_in(const std::string &definition) {
  return trim(definition.substr(0, definition.find('=')));
}

std::map<std::string, std::string> split_definitions(const std::string &definitions,
                                                     std::vector<std::string> &mistakes) {
  std::map<std::string, std::string> texts;
  for (const std::string &definition : split(definitions, ',')) {
    if (definition.empty())
      continue;
    const std::size_t equals = definition.find('=');
    const std::string name = name_in(definition);
    if (equals == std::string::npos || !is_identifier(name))
      mistakes.push_back("expected 'name = value', not '" + excerpt(definition) +
                         "'; commas separate constants, and decimals take a point");
    else if (is_reserved(name) || name == "pi")
      mistakes.push_back("'" + name +
                         "' has a meaning of its own in expressions; choose another name");
    else if (!texts.emplace(name, definition.substr(equals + 1)).second)
      mistakes.push_back("'" + name + "' is defined twice");
  }
  return texts;
}

} // namespace

Scope evaluate_constants(const std::string &definitions, std::vector<std::string> &mistakes) {
  if (definitions.size() > limits::expression_length) {
    mistakes.push_back(fmt::format("the list has {} characters; the limit is {}",
                                   definitions.size(), limits::expression_length));
    return {};
  }
  const auto texts = split_definitions(definitions, mistakes);
  Scope names;
  for (const auto &entry : texts)
    names.emplace(entry.first, Expression::variable(entry.first));

  Scope values;
  std::vector<std::string> waiting;
  const std::function<void(const std::string &)> resolve = [&](const std::string &name) {
    if (values.count(name) != 0)
      return;
    if (std::count(waiting.begin(), waiting.end(), name) != 0)
      throw InputError("the constants form a cycle: " + join(waiting, " -> ") + " -> " + name);
    waiting.push_back(name);
    try {
      const Expression expression = parse_expression(texts.at(name), names);
      Scope needed;
      for (const std::string &other : expression.variables()) {
        resolve(other);
        needed[other] = values[other];
      }
      values[name] = expression.substitute(needed);
      if (!std::isfinite(values[name].number()))
        throw InputError("the value is not finite");
    } catch (const InputError &error) {
      mistakes.push_back(name + ": " + error.what());
      values[name] = 1;
    }
    waiting.pop_back();
  };
  for (const auto &entry : texts)
    resolve(entry.first);
  return values;
}

std::vector<std::string> names_of_constants(const std::string &definitions) {
  std::vector<std::string> names = split(definitions, ',');
  std::transform(names.begin(), names.end(), names.begin(), name_in);
  return names;
}

bool redefine_constant(std::string &definitions, const std::string &name,
                       const std::string &value) {
  std::vector<std::string> list = split(definitions, ',');
  const auto found = std::find_if(list.begin(), list.end(), [&](const std::string &definition) {
    return name_in(definition) == name;
  });
  if (found == list.end())
    return false;
  *found = name + " = " + value;
  definitions = join(list);
  return true;
}

} // namespace bulksurf
