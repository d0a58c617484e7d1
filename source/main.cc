#include <bulksurf/base/collective.h>
#include <bulksurf/base/launch.h>
#include <bulksurf/base/stop_signals.h>
#include <bulksurf/commands/command_line.h>

#include <deal.II/base/mpi.h>

int main(int argc, char **argv) {
  const bulksurf::Stopwatch clock;
  bulksurf::skip_network_if_local();
  bulksurf::end_with_launcher();
  bulksurf::catch_stop_signals();
  int no_options = 1; // PETSc, which deal.II starts too, would read ours
  char **program_name = argv;
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(no_options, program_name, 1);
  bulksurf::catch_stop_signals(); // PETSc resets the handlers
  return bulksurf::run_guarded(
      MPI_COMM_WORLD, [&] { bulksurf::execute_command_line(argc, argv, MPI_COMM_WORLD, clock); });
}
