#include <bulksurf/base/text.h>
#include <bulksurf/parameters/constants.h>
#include <bulksurf/parameters/parameter_reader.h>
#include <bulksurf/parameters/section_names.h>
#include <bulksurf/parameters/unknown_keys.h>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <regex>
#include <set>

namespace bulksurf {
namespace {

constexpr double largest = std::numeric_limits<double>::max();

std::string match_choice(const std::string &typed, const std::vector<std::string> &choices) {
  if (std::count(choices.begin(), choices.end(), canonical(typed)) == 0)
    throw InputError(fmt::format("'{}' is not one of {}{}", excerpt(typed), join(choices),
                                 suggestion(typed, choices)));
  return canonical(typed);
}

/// Refuses a list in which a comma could be a decimal mark, such as "0,5" or "2,5e-3, 1".
void refuse_decimal_commas(const std::string &list) {
  static const std::regex ends_in_whole_number(R"((^|[^\w.+-]|(^|[^eE])[+-])\d+$)");
  static const std::regex starts_with_whole_number(R"(^\d+($|[^\d./]))");
  constexpr std::size_t context = 40;
  int depth = 0;
  for (std::size_t i = 0; i < list.size(); ++i) {
    depth += static_cast<int>(list[i] == '(') - static_cast<int>(list[i] == ')');
    if (const std::size_t start = i - std::min(i, context);
        list[i] == ',' && depth == 0 &&
        std::regex_search(list.substr(start, i - start), ends_in_whole_number) &&
        std::regex_search(list.substr(i + 1, context), starts_with_whole_number))
      throw InputError(
          "the comma in '" + excerpt(list) +
          "' is ambiguous; write decimals with a point, and a blank after a comma that "
          "separates values");
  }
}

bool is_about_unknown(std::string_view complaint, const std::string &name) {
  return complaint.rfind("unknown variable '" + name + "'", 0) == 0;
}

std::string file_of(const Setting &setting) {
  return setting.place.substr(0, setting.place.rfind(':'));
}

} // namespace

Range Range::any() {
  return {-largest, largest, false, "finite"};
}
Range Range::positive() {
  return {std::numeric_limits<double>::min(), largest, false, "positive and finite"};
}
Range Range::non_negative() {
  return {0, largest, false, "finite and not negative"};
}

Range Range::integers(unsigned int lowest, unsigned int highest) {
  return {static_cast<double>(lowest), static_cast<double>(highest), true,
          fmt::format("a whole number from {} to the limit of {}", lowest, highest)};
}

ParameterReader::ParameterReader(ParameterFile input) : file(std::move(input)) {
  std::set<std::string> reopened;
  for (std::size_t i = 0; i < file.settings.size(); ++i) {
    Setting &setting = file.settings[i];
    setting.section = tidy(setting.section);
    // A copied reaction that was not renamed would replace its original in silence.
    if (const Setting *earlier = find(setting.section, setting.key);
        earlier != nullptr && named_length(setting.section) > 0 &&
        file_of(*earlier) == file_of(setting) && !setting.key.empty() &&
        is_opened(setting.section) && earlier < find(setting.section, "") &&
        earlier->place != setting.place && reopened.insert(setting.section).second)
      complain(fmt::format(
          "{}: {}/{} is also set at {}, in another subsection of that name; give each its own",
          setting.place, setting.section, setting.key, earlier->place));
    if (const Setting *earlier = find(setting.section, setting.key);
        earlier != nullptr && is_about_faces(setting.section) && earlier->value != setting.value &&
        file_of(*earlier) == file_of(setting) && earlier->place != setting.place)
      overwritten.push_back(fmt::format(
          "{}: {}/{} replaces the value of {}, and does not add to it. There is one Surface, and "
          "one condition for a part; put all its terms into one formula",
          setting.place, setting.section, setting.key, earlier->place));
    last_settings[{comparable(setting.section), canonical(setting.key)}] = i;
  }
}

void ParameterReader::read_constants(const Key &key, const std::vector<std::string> &other_keys) {
  std::string definitions = text(key);
  const Setting *in_force = find("", key.name);
  for (Setting &setting : file.settings) {
    const auto is_for = [&](const std::string &name) {
      return canonical(setting.key) == canonical(name);
    };
    if (in_force == nullptr || !setting.section.empty())
      continue;
    if (&setting < in_force && is_for(key.name))
      for (const std::string &name : names_of_constants(setting.value))
        lost_constants[name] = in_force->place;
    else if (&setting > in_force && std::none_of(other_keys.begin(), other_keys.end(), is_for) &&
             redefine_constant(definitions, setting.key, setting.value))
      setting.key = key.name; // so that it is no unknown key
  }
  used.back().value = definitions;

  std::vector<std::string> mistakes;
  constant_values = evaluate_constants(definitions, mistakes);
  for (const std::string &mistake : mistakes)
    reject(key.name, mistake);
}

void ParameterReader::add_function(const std::string &name, const Operation &operation) {
  constant_values[name + "()"] = Expression::call(operation.name, {Expression::variable("s")});
}

void ParameterReader::enter(const std::string &section) {
  this->section = section;
}

std::vector<std::string> ParameterReader::sections_named(const std::string &prefix) const {
  const bool is_outer = named_length(prefix + " ") == prefix.size() + 1;
  const std::string start = (is_outer ? prefix : comparable(prefix)) + " ";
  std::vector<std::string> names;
  std::set<std::string> seen;
  for (const Setting &setting : file.settings) {
    const std::string whole =
        is_outer ? setting.section.substr(0, named_length(setting.section)) : setting.section;
    if (const std::string name = comparable(whole);
        name.rfind(start, 0) == 0 && seen.insert(name).second)
      names.push_back(trim(whole.substr(prefix.size())));
  }
  return names;
}

const Setting *ParameterReader::find(const std::string &section, const std::string &key) const {
  const auto last = last_settings.find({comparable(section), canonical(key)});
  return last == last_settings.end() ? nullptr : &file.settings[last->second];
}

bool ParameterReader::has_section(const std::string &section) const {
  const auto next = last_settings.lower_bound({comparable(section), ""});
  return next != last_settings.end() && next->first.first == comparable(section);
}

bool ParameterReader::is_set(const std::string &section, const std::string &key) const {
  const Setting *setting = find(section, key);
  return setting != nullptr && !setting->value.empty();
}

std::string ParameterReader::text(const Key &key) {
  const Setting *setting = find(section, key.name);
  const std::string chosen = is_set(section, key.name)      ? setting->value
                             : file.rules != Rules::current ? key.default_of_release_1
                                                            : "";
  used.push_back({section, key, chosen.empty() ? key.default_value : chosen, !chosen.empty(),
                  has_section(section)});
  return used.back().value;
}

std::string ParameterReader::choice(const Key &key, const std::vector<std::string> &choices) {
  const std::string typed = text(key);
  std::string chosen = key.default_value;
  attempt(key.name, [&] { used.back().value = chosen = match_choice(typed, choices); });
  return chosen;
}

std::vector<std::string> ParameterReader::choices(const Key &key,
                                                  const std::vector<std::string> &choices) {
  std::vector<std::string> chosen;
  for (const std::string &typed : split(text(key), ','))
    attempt(key.name, [&] { chosen.push_back(match_choice(typed, choices)); });
  return chosen;
}

bool ParameterReader::flag(const Key &key) {
  const std::string chosen = choice(key, {"true", "false", "yes", "no", "on", "off"});
  return chosen == "true" || chosen == "yes" || chosen == "on";
}

double ParameterReader::evaluate(const std::string &text, const Range &range) const {
  const Expression parsed = parse(text, {}, "");
  if (!parsed.is_number())
    throw InputError("it reads a table beyond its rows");
  const double value = parsed.number();
  if (!(value >= range.lowest && value <= range.highest) ||
      (range.whole && value != std::floor(value)))
    throw InputError(fmt::format("must be {}, not {}", range.description, value));
  return value;
}

double ParameterReader::number(const Key &key, const Range &range) {
  const std::string typed = text(key);
  double value = key.default_value.empty() ? 0 : evaluate(key.default_value, range);
  if (!typed.empty())
    attempt(key.name, [&] { value = evaluate(typed, range); });
  return value;
}

std::pair<std::string, double>
ParameterReader::word_or_number(const Key &key, const std::vector<std::string> &words,
                                const Range &range) {
  const std::string typed = text(key);
  if (std::count(words.begin(), words.end(), canonical(typed)) != 0)
    return {used.back().value = canonical(typed), 0};
  try {
    return {"", evaluate(typed, range)};
  } catch (const InputError &error) {
    reject(key.name, fmt::format("{}; or write {}", error.what(), join(words, " or ")));
    return {words.front(), 0};
  }
}

unsigned int ParameterReader::count(const Key &key, unsigned int lowest, unsigned int highest) {
  return static_cast<unsigned int>(number(key, Range::integers(lowest, highest)));
}

std::vector<double> ParameterReader::numbers(const Key &key, const Range &range) {
  const std::string list = text(key);
  std::vector<double> values;
  attempt(key.name, [&] {
    // An extent has a known length, which tells a separator from a decimal mark.
    if (!range.whole && key.default_value.empty())
      refuse_decimal_commas(list);
    for (const std::string &item : split(list, ','))
      values.push_back(evaluate(item, range));
  });
  return values;
}

std::vector<std::vector<double>> ParameterReader::points(const Key &key) {
  std::vector<std::vector<double>> points;
  for (const std::string &point : split(text(key), ';'))
    if (!point.empty())
      attempt(key.name, [&] {
        std::vector<double> coordinates;
        for (const std::string &item : split(point, ','))
          coordinates.push_back(evaluate(item, Range::any()));
        points.push_back(coordinates);
      });
  return points;
}

std::vector<std::vector<Expression>> ParameterReader::curves(const Key &key,
                                                             const std::string &variable) {
  const std::string list = text(key);
  std::vector<std::vector<Expression>> curves;
  attempt(key.name, [&] {
    std::vector<std::vector<Expression>> parsed;
    for (const std::string &curve : split(list, ';'))
      if (!curve.empty()) {
        parsed.emplace_back();
        for (const std::string &item : split(curve, ','))
          parsed.back().push_back(parse(item, {variable}, ""));
      }
    curves = parsed;
  });
  return curves;
}

std::vector<Path> ParameterReader::paths(const Key &key, bool is_list) {
  const std::string typed = text(key);
  if (typed.empty())
    return {};
  std::vector<Path> paths;
  std::vector<std::string> absolute;
  for (const std::string &item : is_list ? split(typed, ',') : std::vector{typed}) {
    paths.push_back(resolve_path(find(section, key.name)->directory, item));
    std::error_code missing;
    absolute.push_back(path_as_value(std::filesystem::weakly_canonical(
        std::filesystem::current_path() / paths.back(), missing)));
  }
  used.back().value = join(absolute);
  return paths;
}

Expression ParameterReader::parse(const std::string &text,
                                  const std::vector<std::string> &variables,
                                  const std::string &word) const {
  if (!word.empty() && canonical(text) == word && constant_values.count(text) == 0)
    return Expression::variable(word);
  Scope scope = constant_values;
  for (const std::string &name : variables)
    scope.emplace(name, Expression::variable(name));
  try {
    return parse_expression(text, scope);
  } catch (const InputError &error) {
    throw InputError(explain(error, variables) +
                     (word.empty() ? "" : "; the word " + word + " alone is allowed too"));
  }
}

/// The parser cannot know that a name which is unknown here stands elsewhere in the input.
std::string ParameterReader::explain(const InputError &error,
                                     const std::vector<std::string> &variables) const {
  for (const std::string &species : sections_named("Species"))
    if (is_about_unknown(error.what(), species))
      return fmt::format("this key cannot use the species {}, only {}", species,
                         variables.empty() ? "constants" : "constants and " + join(variables));
  return error.what();
}

std::optional<Formula> ParameterReader::formula(const Key &key,
                                                const std::vector<std::string> &variables,
                                                const std::string &word) {
  const std::string typed = text(key);
  if (typed.empty())
    return std::nullopt;
  Formula formula{1, origin(key.name)};
  attempt(key.name, [&] {
    const Expression parsed = parse(typed, variables, word);
    if (parsed.is_number() && !std::isfinite(parsed.number()))
      throw InputError(fmt::format("must be finite, not {}", parsed.number()));
    formula.expression = parsed;
  });
  return formula;
}

std::vector<Formula> ParameterReader::formulas(const Key &key,
                                               const std::vector<std::string> &variables,
                                               const std::string &word) {
  const std::string list = text(key);
  std::vector<Formula> formulas;
  attempt(key.name, [&] {
    refuse_decimal_commas(list);
    for (const std::string &item : split(list, ','))
      formulas.push_back({parse(item, variables, word), origin(key.name)});
  });
  return formulas;
}

std::string ParameterReader::origin(const std::string &key) const {
  const Setting *setting = find(section, key);
  return fmt::format("{}: {}{}{}", setting != nullptr ? setting->place : file.name, section,
                     section.empty() ? "" : "/", key);
}

std::string ParameterReader::origin() const {
  const auto first = last_settings.lower_bound({comparable(section), ""});
  return (has_section(section) ? file.settings[first->second].place : file.name) + ": " + section;
}

void ParameterReader::reject(const std::string &key, const std::string &cause) {
  for (const auto &[name, place] : lost_constants)
    if (is_about_unknown(cause, name))
      return complain(
          fmt::format("{}: the constant {} is gone, as the Constants of {} replace the "
                      "whole list. To change one, set it like a key, as in --set NAME=VALUE",
                      origin(key), name, place));
  complain(origin(key) + ": " + cause);
}

void ParameterReader::set_checksum(const std::string &key, const std::string &checksum) {
  for (UsedValue &value : used)
    if (value.section == section && value.key.name == key)
      value.checksum = checksum;
}

void ParameterReader::attempt(const std::string &key, const std::function<void()> &conversion) {
  try {
    conversion();
  } catch (const InputError &error) {
    reject(key, error.what());
  }
}

std::vector<UsedValue> ParameterReader::finish() {
  constexpr std::size_t most_shown = 50;
  std::vector<std::string> &mistakes = file.mistakes;
  std::set<Address> known;
  for (const UsedValue &value : used)
    known.insert(
        {{comparable(value.section), canonical(value.key.name)}, {comparable(value.section), ""}});
  for (const Setting &setting : file.settings)
    if (mistakes.size() <= most_shown &&
        known.count({comparable(setting.section), canonical(setting.key)}) == 0)
      if (const std::string complaint =
              complaint_about(setting, is_opened(setting.section), used, constant_values);
          !complaint.empty())
        mistakes.push_back(setting.place + ": " + complaint);
  if (mistakes.empty())
    return used;
  if (mistakes.size() == 1)
    throw InputError(mistakes.front());
  const bool cut = mistakes.size() > most_shown;
  mistakes.resize(std::min(mistakes.size(), most_shown));
  throw InputError(fmt::format("{}{} mistakes in the input:\n  {}", cut ? "the first " : "",
                               mistakes.size(), join(mistakes, "\n  ")));
}

} // namespace bulksurf
