#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>

#include <deal.II/base/exceptions.h>
#include <deal.II/base/mpi.h>

#include <boost/serialization/string.hpp>

#include <chrono>
#include <cmath>
#include <iostream>
#include <sstream>
#include <thread>

namespace bulksurf {
namespace {

constexpr int bytes_tag = 7003;

/// MPI's counts are ints.
void in_chunks(std::size_t size, const std::function<void(std::size_t, int)> &transfer) {
  constexpr std::size_t chunk = 1U << 30U;
  for (std::size_t done = 0; done < size; done += chunk)
    transfer(done, static_cast<int>(std::min(chunk, size - done)));
}

int exit_status(const std::exception &error) {
  return dynamic_cast<const InputError *>(&error) != nullptr ? 2 : 1;
}

/// Whether all ranks call this within the given time.
bool all_arrive(MPI_Comm comm, double seconds) {
  MPI_Request barrier = MPI_REQUEST_NULL;
  MPI_Ibarrier(comm, &barrier);
  int arrived = 0;
  for (const double deadline = MPI_Wtime() + seconds; arrived == 0 && MPI_Wtime() < deadline;) {
    MPI_Test(&barrier, &arrived, MPI_STATUS_IGNORE);
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return arrived != 0;
}

} // namespace

unsigned int this_rank(MPI_Comm comm) {
  return dealii::Utilities::MPI::this_mpi_process(comm);
}

unsigned int n_ranks(MPI_Comm comm) {
  return dealii::Utilities::MPI::n_mpi_processes(comm);
}

void fail_together(MPI_Comm comm, const std::function<void()> &local_work) {
  std::string message;
  int status = 0;
  try {
    local_work();
  } catch (const std::exception &error) {
    message = describe(error);
    status = exit_status(error);
  }
  const unsigned int nobody = n_ranks(comm);
  const unsigned int first =
      dealii::Utilities::MPI::min(status != 0 ? this_rank(comm) : nobody, comm);
  if (first == nobody)
    return;
  message = dealii::Utilities::MPI::broadcast(comm, message, first);
  if (dealii::Utilities::MPI::broadcast(comm, status, first) == 2)
    throw InputError(message);
  throw RunError(message);
}

void on_root(MPI_Comm comm, const std::function<void()> &work) {
  fail_together(comm, [&] {
    if (this_rank(comm) == 0)
      work();
  });
}

void send_bytes(MPI_Comm comm, const void *data, std::size_t size, unsigned int rank) {
  in_chunks(size, [&](std::size_t done, int count) {
    MPI_Ssend(static_cast<const char *>(data) + done, count, MPI_BYTE, static_cast<int>(rank),
              bytes_tag, comm);
  });
}

void receive_bytes(MPI_Comm comm, void *data, std::size_t size, unsigned int rank) {
  in_chunks(size, [&](std::size_t done, int count) {
    MPI_Recv(static_cast<char *>(data) + done, count, MPI_BYTE, static_cast<int>(rank), bytes_tag,
             comm, MPI_STATUS_IGNORE);
  });
}

std::string text_from_root(MPI_Comm comm, const std::function<std::string()> &produce) {
  std::string text;
  on_root(comm, [&] { text = produce(); });
  return dealii::Utilities::MPI::broadcast(comm, text);
}

std::valarray<double> sum_over_ranks(std::valarray<double> values, MPI_Comm comm) {
  MPI_Allreduce(MPI_IN_PLACE, std::begin(values), static_cast<int>(values.size()), MPI_DOUBLE,
                MPI_SUM, comm);
  return values;
}

bool holds_on_all_ranks(bool holds, MPI_Comm comm) {
  return dealii::Utilities::MPI::min(holds ? 1 : 0, comm) != 0;
}

unsigned long long count_before(MPI_Comm comm, unsigned long long count) {
  unsigned long long including = 0;
  MPI_Scan(&count, &including, 1, MPI_UNSIGNED_LONG_LONG, MPI_SUM, comm);
  return including - count;
}

std::string describe(const std::exception &error) {
  if (dynamic_cast<const std::bad_alloc *>(&error) != nullptr)
    return "out of memory; --check estimates what the run needs";
  if (const auto *library_error = dynamic_cast<const dealii::ExceptionBase *>(&error)) {
    std::ostringstream text; // what() would add a stack trace
    text << "deal.II reports " << library_error->get_exc_name() << ": ";
    library_error->print_info(text);
    return text.str();
  }
  return error.what();
}

int run_guarded(MPI_Comm comm, const std::function<void()> &program) {
  MPI_Comm failures = MPI_COMM_NULL;
  MPI_Comm_dup(comm, &failures);
  std::string message;
  int status = 0;
  try {
    program();
  } catch (const std::exception &error) {
    message = describe(error);
    status = exit_status(error);
  } catch (...) { // Epetra throws integers
    message = "a library failed without a message";
    status = 1;
  }
  if (status != 0) {
    // Higher ranks wait longer, so that the lowest one that failed speaks for all.
    const unsigned int rank = this_rank(comm);
    if (!all_arrive(failures, 3 + std::log2(1.0 + rank))) {
      std::cerr << "bulksurf: error on rank " << rank << ": " << message << std::endl;
      MPI_Abort(comm, status);
    }
    if (rank == 0)
      std::cerr << "bulksurf: error: " << message << std::endl;
  }
  MPI_Comm_free(&failures);
  return status;
}

} // namespace bulksurf
