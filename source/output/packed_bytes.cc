#include <bulksurf/base/collective.h>
#include <bulksurf/output/packed_bytes.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/utilities.h>

#include <cstring>

namespace bulksurf {

std::string pack_bytes(const std::vector<unsigned char> &bytes) {
  const std::string compressed = dealii::Utilities::compress({bytes.begin(), bytes.end()});
  return dealii::Utilities::encode_base64({compressed.begin(), compressed.end()});
}

std::vector<unsigned char> unpack_bytes(const std::string &text) {
  const std::vector<unsigned char> compressed = dealii::Utilities::decode_base64(text);
  const std::string bytes = dealii::Utilities::decompress({compressed.begin(), compressed.end()});
  return {bytes.begin(), bytes.end()};
}

std::string pack_on_root(const std::vector<float> &owned, MPI_Comm comm) {
  std::vector<unsigned char> bytes;
  for (const std::vector<float> &run : dealii::Utilities::MPI::gather(comm, owned)) {
    const auto *first = reinterpret_cast<const unsigned char *>(run.data());
    bytes.insert(bytes.end(), first, first + run.size() * sizeof(float));
  }
  return this_rank(comm) == 0 ? pack_bytes(bytes) : "";
}

void unpack_own_run(const std::string &text, std::vector<float> &owned, MPI_Comm comm) {
  const std::size_t first = count_before(comm, owned.size());
  const std::vector<unsigned char> bytes = unpack_bytes(text);
  if (!owned.empty() && bytes.size() >= (first + owned.size()) * sizeof(float))
    std::memcpy(owned.data(), &bytes[first * sizeof(float)], owned.size() * sizeof(float));
}

} // namespace bulksurf
