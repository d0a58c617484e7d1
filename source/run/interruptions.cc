#include <bulksurf/run/interruptions.h>

#include <array>
#include <csignal>

namespace bulksurf {
namespace {

volatile std::sig_atomic_t received_signal = 0;

extern "C" void note_signal(int number) { received_signal = number; }

} // namespace

void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = note_signal;
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, nullptr);
  sigaction(SIGUSR1, &action, nullptr);
  action.sa_handler = SIG_IGN; // a file size limit then fails the write, as a full disk does
  sigaction(SIGXFSZ, &action, nullptr);
}

Interruptions::Interruptions(const Job &job) : job(job), last_call(job.clock.seconds()), last_checkpoint(last_call) {}

Interruptions::Decision Interruptions::after_step(unsigned int step) {
  const CheckpointParameters &settings = job.parameters.checkpoint;
  const double now = job.clock.seconds();
  longest_step = std::max(longest_step, now - std::exchange(last_call, now));
  const bool out_of_time = settings.wall_time_limit > 0 && now + 1.5 * longest_step + longest_checkpoint >= settings.wall_time_limit;
  const bool due = (settings.every_steps > 0 && step % settings.every_steps == 0) ||
                   (settings.every_seconds > 0 && now - last_checkpoint >= settings.every_seconds);

  std::array<int, 3> votes{received_signal, out_of_time ? 1 : 0, due ? 1 : 0};
  MPI_Allreduce(MPI_IN_PLACE, votes.data(), votes.size(), MPI_INT, MPI_MAX, job.comm);
  if (votes[0] != 0)
    return {true, votes[0] == SIGTERM ? "on SIGTERM" : "on SIGUSR1"};
  if (votes[1] != 0)
    return {true, "for the wall time limit"};
  return {votes[2] != 0, ""};
}

void Interruptions::checkpoint_took(double seconds) {
  longest_checkpoint = std::max(longest_checkpoint, seconds);
  last_call = last_checkpoint = job.clock.seconds();
}

} // namespace bulksurf
