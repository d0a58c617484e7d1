#pragma once

#include <bulksurf/base/position.h>

#include <array>
#include <string>

namespace bulksurf {

/// The entries of a symmetric matrix, in the order xx, yy, zz, xy, xz, yz.
template <typename Entry>
using Symmetric = std::array<Entry, 6>;

constexpr Symmetric<const char *> tensor_entries{"xx", "yy", "zz", "xy", "xz", "yz"};

/// Where the entry of a row and a column stands.
constexpr unsigned int entry_at(unsigned int row, unsigned int column) {
  return row == column ? row : 2 + row + column;
}

/// The tensor of six entries, or that multiple of the identity if there is only one.
template <typename Entry>
Symmetric<double> tensor_of(std::size_t n_entries, const Entry &entry) {
  if (n_entries == 1)
    return {entry(0), entry(0), entry(0), 0, 0, 0};
  return {entry(0), entry(1), entry(2), entry(3), entry(4), entry(5)};
}

inline Position operator*(const Symmetric<double> &k, const Position &v) {
  return {k[0] * v[0] + k[3] * v[1] + k[4] * v[2], k[3] * v[0] + k[1] * v[1] + k[5] * v[2],
          k[4] * v[0] + k[5] * v[1] + k[2] * v[2]};
}

/// Whether it is finite and positive definite, or with `may_vanish` semidefinite.
bool is_positive(const Symmetric<double> &k, bool may_vanish);

/// "xx = 1, yy = 2, xy = 3", without the entries in z if they are what a 2D mesh has.
std::string to_text(const Symmetric<double> &k);

} // namespace bulksurf
