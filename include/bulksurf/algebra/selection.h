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

  bool is_all() const { return transfer == nullptr; }
  /// This selection, followed by one from its part.
  Selection then(const Selection &next) const;

  /// part = E whole.
  void extract(Vector &part, const Vector &whole) const;
  /// Overwrites the selected rows.
  void insert(Vector &whole, const Vector &part) const;
  /// whole += Eᵀ part.
  void add(Vector &whole, const Vector &part) const;

  /// E whole, as a new vector.
  Vector operator()(const Vector &whole) const;
  /// E whole, until the next call of view() or update() on this copy.
  const Vector &view(const Vector &whole);
  /// Lets `change` work on the selected entries, as a vector of the part's space.
  void update(Vector &whole, const std::function<void(Vector &)> &change);

  /// The selected rows of this rank. Like indices(), not for a selection of all.
  const Rows &rows() const;
  const Vector &indices() const;

private:
  struct Transfer;
  explicit Selection(std::shared_ptr<Transfer> transfer);

  std::shared_ptr<Transfer> transfer;
  std::optional<Vector> viewed;
};

} // namespace bulksurf
