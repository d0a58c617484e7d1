// Errors, texts and sums that all ranks share.
#pragma once

#include <mpi.h>

#include <exception>
#include <functional>
#include <string>
#include <type_traits>
#include <valarray>
#include <vector>

namespace bulksurf {

unsigned int this_rank(MPI_Comm comm);
unsigned int n_ranks(MPI_Comm comm);

/// Runs work that does not communicate. If it throws on any rank, all ranks throw the error of
/// the lowest such rank: an InputError as such, any other as a RunError.
void fail_together(MPI_Comm comm, const std::function<void()> &local_work);

/// As fail_together(), for work that rank 0 does alone.
void on_root(MPI_Comm comm, const std::function<void()> &work);

/// Returns once the other rank has begun to receive them, so that no messages pile up.
void send_bytes(MPI_Comm comm, const void *data, std::size_t size, unsigned int rank);
void receive_bytes(MPI_Comm comm, void *data, std::size_t size, unsigned int rank);

/// A vector of plain values, from one rank to another.
template <typename Value>
void send(MPI_Comm comm, const std::vector<Value> &values, unsigned int rank) {
  static_assert(std::is_trivially_copyable_v<Value>);
  const std::size_t size = values.size();
  send_bytes(comm, &size, sizeof(size), rank);
  send_bytes(comm, values.data(), size * sizeof(Value), rank);
}

template <typename Value>
void receive(MPI_Comm comm, std::vector<Value> &values, unsigned int rank) {
  std::size_t size = 0;
  receive_bytes(comm, &size, sizeof(size), rank);
  values.resize(size);
  receive_bytes(comm, values.data(), size * sizeof(Value), rank);
}

/// The text that rank 0 produces, on all ranks.
std::string text_from_root(MPI_Comm comm, const std::function<std::string()> &produce);

std::valarray<double> sum_over_ranks(std::valarray<double> values, MPI_Comm comm);

bool holds_on_all_ranks(bool holds, MPI_Comm comm);
inline bool holds_on_any_rank(bool holds, MPI_Comm comm) {
  return !holds_on_all_ranks(!holds, comm);
}

/// The sum of `count` over all lower ranks.
unsigned long long count_before(MPI_Comm comm, unsigned long long count);

/// The message for an exception of any origin.
std::string describe(const std::exception &error);

/// Runs the program and returns its exit status. An error is printed once. One that only some
/// ranks meet aborts the others, which would wait for ever.
int run_guarded(MPI_Comm comm, const std::function<void()> &program);

} // namespace bulksurf
