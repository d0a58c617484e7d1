#pragma once

#include <bulksurf/algebra/stack.h>
#include <bulksurf/dae/field.h>

#include <map>

namespace bulksurf {

/// The ways to a field that an operator reads.
struct Argument {
  Selection &in, &out;
  std::size_t field;
};

/// Their values in a vector of the DAE, until the next call.
FieldValues read_arguments(const std::vector<Argument> &arguments, const Vector &u);

/// The forms of a field, or of its surface, with the way to their nodes from the DAE's vector.
struct PlacedForms {
  const Forms &forms;
  Selection &in, &out;
  std::size_t field, account;
  const Laws &laws;
  bool is_of_a_trace;
  std::vector<Argument> arguments{}; ///< Of its conduction.
  /// The loads that share one product with its M°: their factors and nodal values.
  Combination merged_loads{};
  /// Made when they are first needed: room for the sum of those, and ∫ decay φᵢ.
  std::optional<Vector> nodal_sum{}, decay_weights{};

  /// ∫ decay φᵢ; null without a decay.
  const Vector *weights_of_decay();

  /// Those rows of the DAE's vector as its own, or null for all.
  const Rows *own_rows(const Rows *rows) const { return in.is_all() ? rows : nullptr; }
};

/// A load of a term, with the ways to the fields that it reads and to those that receive it.
struct PlacedLoad {
  struct Receiver {
    Selection &out;
    std::size_t field;
    double factor;
    std::size_t account;
    std::optional<std::size_t> argument; ///< Which one the same field is, if the load reads it.
    bool is_merged;                      ///< Whether it is among the merged_loads of that field.
  };

  Load &load;
  const Domain &domain;
  std::vector<Argument> arguments;
  std::vector<Receiver> receivers;

  /// Its arguments in a vector of the DAE, until the next call.
  FieldValues read(const Vector &u) const { return read_arguments(arguments, u); }
  void add_to(Vector &result, Receiver &receiver, double factor);
};

/// Where each operator of the fields and terms acts in the one vector that stacks the fields. It
/// refers to them. Accounts are numbered through, field after field.
struct Placement {
  /// A field in a place where it does not live is an InputError.
  Placement(const std::vector<Field> &fields, const std::vector<Term> &terms);

  Placement(const Placement &) = delete;
  Placement &operator=(const Placement &) = delete;

  /// Two alike, so that an argument and a result can be in view at once.
  struct Ways {
    Selection in, out;
  };
  /// From the DAE's vector to a field's values on a domain; null if it has none there.
  Ways *ways_to(std::size_t field, const Domain &domain);
  /// The same by its name, for a formula of this origin.
  Argument find(const std::string &name, const Domain &domain, const std::string &origin);
  /// It does not become one of the `loads`.
  PlacedLoad place(const Term &term, Load &load);

  const std::vector<Field> &fields;
  Stack stack;
  std::vector<std::size_t> first_accounts; ///< Of each field, and then the number of all.
  std::vector<PlacedForms> forms;
  std::vector<PlacedLoad> loads;

private:
  std::map<std::pair<std::size_t, const Domain *>, Ways> known_ways;
};

} // namespace bulksurf
