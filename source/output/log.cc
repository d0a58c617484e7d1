#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/output/log.h>

#include <fmt/format.h>
#include <unistd.h>

#include <cstdlib>
#include <iostream>

namespace bulksurf {
namespace {

bool output_is_terminal() {
  if (isatty(STDOUT_FILENO) == 0)
    return false;
  if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr)
    return true;
  // Open MPI gives its ranks a pseudo-terminal even when its own output goes to a file.
  std::error_code unknown;
  const std::string target =
      std::filesystem::read_symlink(fmt::format("/proc/{}/fd/1", getppid()), unknown);
  return target.rfind("/dev/pts/", 0) == 0 || target.rfind("/dev/tty", 0) == 0;
}

} // namespace

Log::Log(MPI_Comm comm) : prints(this_rank(comm) == 0), terminal(prints && output_is_terminal()) {}

void Log::copy_to(const Path &path) {
  if (prints) {
    file.emplace(path, File::Mode::update);
    file->append(std::exchange(backlog, ""));
  }
}

void Log::line(const std::string &text) {
  if (!prints)
    return;
  std::cout << (std::exchange(has_transient, false) ? "\r\033[K" : "") << text << std::endl;
  record(text);
}

void Log::item(const std::string &label, const std::string &text) {
  if (muted.count(label) == 0)
    line(fmt::format("{:<10} {}", label, text));
}

void Log::record(const std::string &text) {
  if (std::exchange(has_transient, false))
    std::cout << std::endl;
  if (!file)
    backlog += text + "\n";
  else
    try {
      file->append(text + "\n");
    } catch (const RunError &) {
      file.reset(); // a full disk is reported by the next write that all ranks wait for
    }
}

void Log::transient(const std::string &text) {
  std::cout << "\r\033[K" << text << std::flush;
  has_transient = true;
}

} // namespace bulksurf
