// The pattern of a distributed matrix.
#pragma once

#include <bulksurf/algebra/halo.h>

#include <memory>

namespace bulksurf {

namespace trilinos {
struct Graph;
}

struct Triangle;

/// Where a distributed matrix has entries in this rank's rows. Their columns are local indices of a
/// halo, in ascending order.
class Sparsity {
public:
  /// `fill` appends the local columns of a row, in any order and as often as it likes. Collective.
  Sparsity(const Distribution &rows, Halo columns,
           const std::function<void(unsigned int, Rows &)> &fill);
  Sparsity(const Sparsity &) = delete;

  const Distribution &rows() const { return row_space; }
  const Halo &columns() const { return halo; }
  unsigned int n_rows() const { return row_space.n_owned; }
  std::size_t n_entries() const { return starts.back(); }

  /// The places of a row's entries among a matrix's values run from the one to before the other.
  std::size_t begin(std::size_t row) const { return starts[row]; }
  std::size_t end(std::size_t row) const { return starts[row + 1]; }
  unsigned int column(std::size_t place) const { return indices[place]; }
  void prefetch(std::size_t place) const { __builtin_prefetch(indices + place); }

  /// Of an entry that it has. A bisection without branches, which the processor could not predict.
  std::size_t place_of(unsigned int row, unsigned int wanted) const {
    AssertIndexRange(row, n_rows());
    std::size_t place = begin(row);
    for (std::size_t length = end(row) - place; length > 1; length -= length / 2)
      place += column(place + length / 2) <= wanted ? length / 2 : 0;
    AssertDimension(column(place), wanted);
    return place;
  }

  /// For an entry in one of this rank's rows.
  bool has(const MatrixEntry &entry) const;

  /// For a SparseMatrix and a PackedMatrix. Each is made at the first call, the graph collectively.
  const trilinos::Graph &graph() const;
  const Triangle &triangle() const;

private:
  Distribution row_space;
  Halo halo;
  std::vector<int> starts;
  mutable std::vector<int> all; ///< The columns, until the graph has them.
  mutable std::shared_ptr<const trilinos::Graph> stored;
  mutable const int *indices;
  mutable std::shared_ptr<const Triangle> packed;
};

/// As its constructor makes it, with further entries in this rank's rows, whose columns may be any.
std::shared_ptr<const Sparsity> sparsity_with(const Distribution &rows, const Halo &old,
                                              const std::function<void(unsigned int, Rows &)> &fill,
                                              const std::vector<MatrixEntry> &entries);

/// With these entries of this rank's rows too. It is the same one if that has them all. Collective.
std::shared_ptr<const Sparsity> extended(std::shared_ptr<const Sparsity> sparsity,
                                         const std::vector<MatrixEntry> &entries);

std::shared_ptr<const Sparsity> diagonal_sparsity(const Distribution &space);

/// For a vector that gets some items for each of many rows, to be called with the rows that are
/// done. It reserves what the first few promise, since growing by doubling touches thrice the
/// memory.
template <typename Item>
void reserve_by_sample(std::vector<Item> &items, std::size_t done, std::size_t n_rows) {
  constexpr std::size_t sample = 32; // one row in so many
  if (done == n_rows / sample)
    items.reserve(items.size() * (sample + sample / 2));
}

} // namespace bulksurf
