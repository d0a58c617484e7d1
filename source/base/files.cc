#include <bulksurf/base/errors.h>
#include <bulksurf/base/files.h>

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <regex>
#include <utility>

namespace bulksurf {
namespace {

int open_flags(File::Mode mode) {
  if (mode == File::Mode::read)
    return O_RDONLY;
  return O_WRONLY | O_CREAT | (mode == File::Mode::replace ? O_TRUNC : 0);
}

/// Repeats a pread() or pwrite() until all bytes are through.
template <typename Transfer>
bool transfer_all(std::size_t size, const Transfer &transfer) {
  for (std::size_t done = 0; done < size;) {
    errno = 0;
    const ssize_t count = transfer(done);
    if (count > 0)
      done += count;
    else if (errno != EINTR)
      return false;
  }
  return true;
}

void replace_file(const Path &path, std::string_view content, bool sync) {
  try {
    File file(partial_path(path), File::Mode::replace);
    file.append(content);
    if (sync)
      file.sync();
    file.close();
  } catch (const RunError &) {
    ::unlink(partial_path(path).c_str());
    throw;
  }
  publish(path);
}

} // namespace

File::File(Path path, Mode mode)
    : path(std::move(path)),
      descriptor(::open(this->path.c_str(), open_flags(mode) | O_CLOEXEC, 0666)) {
  if (descriptor < 0)
    fail(mode == Mode::read ? "read" : "write");
}

File::~File() {
  if (descriptor >= 0)
    ::close(descriptor);
}

void File::close() {
  if (::close(std::exchange(descriptor, -1)) != 0 && errno != EINTR)
    fail("write");
}

void File::fail(std::string_view action) const {
  const char *cause = errno != 0 ? std::strerror(errno) : "the file ends too early";
  throw RunError(fmt::format("cannot {} {}: {}", action, path.string(), cause));
}

std::size_t File::size() const {
  struct stat status {};
  if (::fstat(descriptor, &status) != 0)
    fail("read");
  return status.st_size;
}

void File::resize(std::size_t size) {
  if (::ftruncate(descriptor, static_cast<off_t>(size)) != 0 && errno != EINVAL) // as for a device
    fail("write");
}

void File::read_at(std::size_t offset, void *data, std::size_t size) const {
  if (!transfer_all(size, [&](std::size_t done) {
        return ::pread(descriptor, static_cast<char *>(data) + done, size - done,
                       static_cast<off_t>(offset + done));
      }))
    fail("read");
}

void File::write_at(std::size_t offset, const void *data, std::size_t size) {
  if (!transfer_all(size, [&](std::size_t done) {
        return ::pwrite(descriptor, static_cast<const char *>(data) + done, size - done,
                        static_cast<off_t>(offset + done));
      }))
    fail("write");
}

void File::append(std::string_view text) {
  const std::size_t end = size();
  try {
    write_at(end, text.data(), text.size());
  } catch (const RunError &) {
    std::error_code ignored; // the failed write is the error to report
    std::filesystem::resize_file(path, end, ignored);
    throw;
  }
}

void File::sync() {
  if (::fsync(descriptor) != 0 && errno != EINVAL)
    fail("write");
}

std::string read_file(const Path &path, std::size_t max_bytes) {
  try {
    std::error_code missing;
    const auto status = std::filesystem::status(path, missing);
    if (std::filesystem::exists(status) && !std::filesystem::is_regular_file(status))
      throw InputError(fmt::format("cannot read {}: it is not a regular file", path.string()));
    const File file(path, File::Mode::read);
    if (file.size() > max_bytes)
      throw InputError(fmt::format("{} has {} bytes; the limit for this kind of file is {}",
                                   path.string(), file.size(), max_bytes));
    std::string content(file.size(), '\0');
    file.read_at(0, content.data(), content.size());
    return content;
  } catch (const RunError &error) {
    throw InputError(error.what());
  }
}

Path partial_path(const Path &path) {
  return path.string() + ".partial";
}

void publish(const Path &path) {
  std::error_code error;
  std::filesystem::rename(partial_path(path), path, error);
  if (error)
    throw RunError(fmt::format("cannot write {}: {}", path.string(), error.message()));
}

void write_atomically(const Path &path, std::string_view content) {
  replace_file(path, content, false);
}

void write_durably(const Path &path, std::string_view content) {
  replace_file(path, content, true);
}

void make_directory(const Path &path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (error)
    throw RunError(fmt::format("cannot create directory {}: {}", path.string(), error.message()));
}

std::vector<Path> find_matching(const Path &directory, const std::string &pattern,
                                std::filesystem::file_type type) {
  const std::regex name(pattern);
  std::vector<Path> found;
  std::error_code missing;
  for (const auto &entry : std::filesystem::directory_iterator(directory, missing))
    if (std::regex_match(entry.path().filename().string(), name) &&
        entry.status(missing).type() == type)
      found.push_back(entry.path());
  std::sort(found.begin(), found.end());
  return found;
}

void remove_matching(const Path &directory, const std::string &pattern) {
  for (const Path &path : find_matching(directory, pattern))
    std::filesystem::remove(path);
}

void remove_if_empty(const Path &directory) {
  ::rmdir(directory.c_str());
}

} // namespace bulksurf
