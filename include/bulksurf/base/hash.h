#pragma once

#include <boost/crc.hpp>

#include <cstdint>
#include <string_view>

namespace bulksurf {

/// The SplitMix64 finaliser, a bijection that scatters its argument. Checkpoints and seeded
/// random data depend on its exact values.
constexpr std::uint64_t scatter(std::uint64_t x) {
  x += 0x9E3779B97F4A7C15ULL;
  x = (x ^ (x >> 30U)) * 0xBF58476D1CE4E5B9ULL;
  x = (x ^ (x >> 27U)) * 0x94D049BB133111EBULL;
  return x ^ (x >> 31U);
}

/// Element `index` of a uniform random sequence in [0, 1), which any rank can compute alone.
constexpr double random_at(std::uint64_t seed, std::uint64_t index) {
  return static_cast<double>(scatter(scatter(seed) + index) >> 11U) * 0x1.0p-53;
}

inline std::uint32_t crc32(std::string_view bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return crc.checksum();
}

} // namespace bulksurf
