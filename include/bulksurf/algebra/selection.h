#pragma once

#include <bulksurf/algebra/vector.h>

#include <memory>
#include <optional>

namespace bulksurf {

/// The map E that picks some entries of a distributed vector: the trace of a bulk function, or one
/// field of several. An entry may belong to different ranks in the part and in the whole.
class Selection {
public:
  /// All entries, at no cost.
  Selection() = default;
  /// `indices` is a vector of the part's space, which holds each entry's index in the whole.
  Selection(const Vector &whole, const Vector &indices);

  /// Gives every entry of `part`'s space the value of one entry of the whole. Only sums can be
  /// written back.
  static Selection spread(const Vector &whole, GlobalIndex index, const Vector &part);

  bool is_all() const { return transfer == nullptr; }
  bool is_spread() const;
  /// This selection, followed by one from its part.
  Selection then(const Selection &next) const;

  /// part = E whole.
  void extract(Vector &part, const Vector &whole) const;
  /// Overwrites the selected rows.
  void insert(Vector &whole, const Vector &part) const;
  /// whole += Eᵀ part.
  void add(Vector &whole, const Vector &part) const;

  /// The same two on this rank's entries, in either precision. Not for a selection of all.
  template <typename Number>
  void extract(Number *part, const Number *whole) const;
  template <typename Number>
  void add(Number *whole, const Number *part) const;

  /// E whole, as a new vector.
  Vector operator()(const Vector &whole) const;
  /// E whole, until the next call of view() or update() on this copy.
  const Vector &view(const Vector &whole);
  /// Lets `change` work on the selected entries, as a vector of the part's space. For a spread they
  /// begin as 0, and their sum is added.
  void update(Vector &whole, const std::function<void(Vector &)> &change);

  /// The selected rows of this rank. Like indices(), not for a selection of all.
  const Rows &rows() const;
  Vector indices() const;

private:
  struct Transfer;

  Vector &buffer();

  std::shared_ptr<const Transfer> transfer;
  std::optional<Vector> viewed;
};

/// For two parts of a whole, given by their indices in it: picks the second from the first, if that
/// has all its entries.
std::optional<Selection> way_between(const Vector &whole, const Vector &from, const Vector &to);

} // namespace bulksurf
