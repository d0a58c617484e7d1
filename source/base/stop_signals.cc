#include <bulksurf/base/collective.h>
#include <bulksurf/base/stop_signals.h>

#include <deal.II/base/mpi.h>

#include <sys/prctl.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <optional>
#include <string_view>

namespace bulksurf {
namespace {

using SignalClock = std::chrono::steady_clock;

// A handler may run on any of MPI's threads.
std::atomic<int> last_signal = 0;
std::atomic<SignalClock::time_point> urgent_since = SignalClock::time_point();
std::atomic<bool> answers_ctrl_c = false;
std::atomic<SignalClock::time_point> first_ctrl_c = SignalClock::time_point();
std::atomic<pid_t> launcher = 0;

std::optional<std::chrono::seconds> patience; ///< While work may be given up.

/// No std::exception, so that nothing on its way takes it for a failure.
struct GivenUp {};

void set_handler(int number, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigaction(number, &action, nullptr);
}

extern "C" void note_signal(int number) {
  last_signal = number;
  if (SignalClock::time_point never; number != SIGUSR1)
    urgent_since.compare_exchange_strong(never, SignalClock::now());
}

extern "C" void note_ctrl_c(int number) {
  // timeout(1) signals the process and then its group, faster than anyone presses a key twice.
  constexpr std::chrono::milliseconds echo(20);
  constexpr std::string_view answer = "\nStopping at a checkpoint; Ctrl-C again ends at once.\n";
  const SignalClock::time_point now = SignalClock::now();
  if (SignalClock::time_point first; first_ctrl_c.compare_exchange_strong(first, now)) {
    note_signal(number);
    if (answers_ctrl_c)
      std::ignore = ::write(STDERR_FILENO, answer.data(), answer.size());
  } else if (now - first > echo) {
    set_handler(number, SIG_DFL);
    std::raise(number);
  }
}

/// The kernel also signals the end of a single thread of the parent.
extern "C" void end_if_orphaned(int /*number*/) {
  if (::getppid() != launcher)
    std::_Exit(1);
}

bool complete_within(std::chrono::seconds of_a_signal, const std::function<void()> &work) {
  patience = of_a_signal;
  try {
    work();
  } catch (const GivenUp &) {
    return false;
  } catch (...) {
    patience.reset();
    throw;
  }
  patience.reset();
  return true;
}

} // namespace

void catch_stop_signals() {
  set_handler(SIGTERM, note_signal);
  set_handler(SIGUSR1, note_signal);
  set_handler(SIGXFSZ, SIG_IGN); // a file size limit then fails the write, as a full disk does
}

void catch_ctrl_c(MPI_Comm comm) {
  answers_ctrl_c = this_rank(comm) == 0;
  set_handler(SIGINT, note_ctrl_c);
}

void end_with_launcher() {
  if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr)
    return;
  launcher = ::getppid();
  set_handler(SIGRTMIN, end_if_orphaned);
  ::prctl(PR_SET_PDEATHSIG, SIGRTMIN);
}

int received_stop_signal() {
  return last_signal;
}

bool complete_unless_stopped(const std::function<void()> &work) {
  return complete_within(std::chrono::seconds(0), work);
}

bool set_up_unless_stopped(const std::function<void()> &work) {
  return complete_within(std::chrono::seconds(1), work);
}

bool is_giving_up() {
  const SignalClock::time_point since = urgent_since;
  return patience && since != SignalClock::time_point() && SignalClock::now() - since >= *patience;
}

void offer_to_give_up(MPI_Comm comm) {
  if (patience && holds_on_any_rank(is_giving_up(), comm)) {
    patience.reset();
    throw GivenUp();
  }
}

} // namespace bulksurf
