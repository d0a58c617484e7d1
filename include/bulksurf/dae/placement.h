#pragma once

#include <bulksurf/algebra/stack.h>
#include <bulksurf/dae/term.h>

namespace bulksurf {

/// The forms of a field, or of its surface, with the way to their nodes from the DAE's vector.
struct PlacedForms {
  const Forms &forms;
  Selection in, out; ///< Alike, so that an argument and a result can be in view at once.
  std::size_t account;
  /// The loads that share one product with its M°: their factors and nodal values.
  Combination merged_loads{};
  /// Made when they are first needed: room for the sum of those, and ∫ decay φᵢ.
  std::optional<Vector> nodal_sum{}, decay_weights{};

  /// Those rows of the DAE's vector as its own, or null for all.
  const Rows *own_rows(const Rows *rows) const { return in.is_all() ? rows : nullptr; }
};

/// A load of a term, with the ways to the fields that it reads and to those that receive it.
struct PlacedLoad {
  struct Receiver {
    Selection out;
    double factor;
    std::size_t account;
    std::optional<std::size_t> argument; ///< Which one the same field is, if the load reads it.
    bool is_merged;                      ///< Whether it is among the merged_loads of that field.
  };

  Load &load;
  bool is_in_bulk;
  std::vector<Selection> arguments;
  std::vector<Receiver> receivers;

  /// Its arguments in a vector of the DAE, until the next call.
  FieldValues read(const Vector &u);
  void add_to(Vector &result, Receiver &receiver, double factor);
};

/// Where each operator of the fields and terms acts in the one vector that stacks the fields. It
/// refers to them. Accounts are numbered through, field after field.
struct Placement {
  /// A field in a place where it does not live is an InputError.
  Placement(const std::vector<Field> &fields, const std::vector<Term> &terms);

  Stack stack;
  std::vector<std::size_t> first_accounts; ///< Of each field, and then the number of all.
  std::vector<PlacedForms> forms;
  std::vector<PlacedLoad> loads;
};

} // namespace bulksurf
