#pragma once

#include <bulksurf/base/errors.h>
#include <bulksurf/expressions/expression_parser.h>
#include <bulksurf/expressions/operations.h>
#include <bulksurf/parameters/parameter_file.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace bulksurf {

/// The declaration of a parameter.
struct Key {
  std::string name;
  std::string default_value;
  std::string meaning;
  std::string default_of_release_1{}; ///< If that was another.
};

/// A declared parameter with the value in force.
struct UsedValue {
  std::string section;
  Key key;
  std::string value;
  bool is_chosen = false; ///< By the user, or by the release that began a stored run.
  bool is_in_stated_section = false;
  std::string checksum{}; ///< Of the numbers in a file that the value names.
};

/// The values that a number may take.
struct Range {
  double lowest;
  double highest;
  bool whole;
  std::string description;

  static Range any();
  static Range positive();
  static Range non_negative();
  static Range integers(unsigned int lowest, unsigned int highest);
};

/// Turns settings into values. Reading a key also declares it, so that each key, its default and
/// its documentation stand in one place. Mistakes are collected until finish().
class ParameterReader {
public:
  explicit ParameterReader(ParameterFile input);

  /// Reads `Constants`, which later numbers and formulas may use. A later setting with the name of
  /// one changes that alone, unless it is one of the `other_keys` outside the subsections.
  void read_constants(const Key &key, const std::vector<std::string> &other_keys);
  const Scope &constants() const { return constant_values; }
  /// Lets later numbers and formulas call it.
  void add_function(const std::string &name, const Operation &operation);
  /// Whether the keys are read only to be listed, so that no file is needed.
  bool only_declares() const { return file.only_declares; }

  Rules rules() const { return file.rules; }

  void enter(const std::string &section);

  /// What follows `prefix` in the names of the subsections that start with it.
  std::vector<std::string> sections_named(const std::string &prefix) const;

  /// Whether the input opens this subsection, or sets a key in it.
  bool has_section(const std::string &section) const;
  /// Whether a file opens it, and not only the command line sets a key in it.
  bool is_opened(const std::string &section) const { return find(section, "") != nullptr; }
  /// Whether the input gives this key a value that is not empty.
  bool is_set(const std::string &section, const std::string &key) const;
  bool is_set(const std::string &key) const { return is_set(section, key); }

  std::string text(const Key &key);
  std::string choice(const Key &key, const std::vector<std::string> &choices);
  std::vector<std::string> choices(const Key &key, const std::vector<std::string> &choices);
  bool flag(const Key &key);
  double number(const Key &key, const Range &range);
  /// One of the words, or else an empty one and a number.
  std::pair<std::string, double>
  word_or_number(const Key &key, const std::vector<std::string> &words, const Range &range);
  unsigned int count(const Key &key, unsigned int lowest, unsigned int highest);
  std::vector<double> numbers(const Key &key, const Range &range);
  std::vector<std::vector<double>> points(const Key &key);
  /// As points(), with coordinates that may use `variable`.
  std::vector<std::vector<Expression>> curves(const Key &key, const std::string &variable);
  std::vector<Path> paths(const Key &key, bool is_list);
  /// A `word` may stand in place of a formula, unless a constant has its name. It becomes a
  /// variable.
  std::optional<Formula> formula(const Key &key, const std::vector<std::string> &variables,
                                 const std::string &word = {});
  std::vector<Formula> formulas(const Key &key, const std::vector<std::string> &variables,
                                const std::string &word = {});

  /// "heat.prm:12: Time/Step", for a key that has been read in the present section.
  std::string origin(const std::string &key) const;

  /// "cell.prm:3: Species A", for the present section.
  std::string origin() const;
  /// Records a mistake, which begins with its origin.
  void complain(const std::string &mistake) { file.mistakes.push_back(mistake); }
  std::size_t n_mistakes() const { return file.mistakes.size(); }
  /// Records a mistake in a key that has been read in the present section.
  void reject(const std::string &key, const std::string &cause);
  void set_checksum(const std::string &key, const std::string &checksum);

  /// Of the keys of a Surface or Boundary that one file sets to two values.
  const std::vector<std::string> &replaced_values() const { return overwritten; }

  /// Throws an InputError with all mistakes and unknown keys, or returns the values in force.
  std::vector<UsedValue> finish();

private:
  const Setting *find(const std::string &section, const std::string &key) const;
  void attempt(const std::string &key, const std::function<void()> &conversion);
  double evaluate(const std::string &text, const Range &range) const;
  Expression parse(const std::string &text, const std::vector<std::string> &variables,
                   const std::string &word) const;
  std::string explain(const InputError &error, const std::vector<std::string> &variables) const;

  /// A subsection and a key, in the form in which they are compared.
  using Address = std::pair<std::string, std::string>;

  ParameterFile file;
  std::map<Address, std::size_t> last_settings;
  std::string section;
  Scope constant_values;
  std::map<std::string, std::string> lost_constants; ///< With the places that replace their lists.
  std::vector<UsedValue> used;
  std::vector<std::string> overwritten;
};

} // namespace bulksurf
