// Files whose failures name their cause.
#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace bulksurf {

using Path = std::filesystem::path;

/// An open file whose every failure is a RunError that names the file and the cause.
class File {
public:
  enum class Mode { read, replace, update };

  File(Path path, Mode mode);
  File(const File &) = delete;
  File &operator=(const File &) = delete;
  ~File();

  std::size_t size() const;
  void resize(std::size_t size);
  void read_at(std::size_t offset, void *data, std::size_t size) const;
  void write_at(std::size_t offset, const void *data, std::size_t size);

  /// Adds all of `text` to the end, or none of it.
  void append(std::string_view text);

  /// Returns once the content would survive the loss of this machine.
  void sync();
  /// A network file system may report a full disk or quota only now. The destructor cannot.
  void close();

private:
  [[noreturn]] void fail(std::string_view action) const;

  Path path;
  int descriptor;
};

/// The content of a regular file; an InputError if there is none or it exceeds `max_bytes`.
std::string read_file(const Path &path, std::size_t max_bytes = std::string::npos);

/// The name under which a file is written until it is whole.
Path partial_path(const Path &path);

/// Gives the finished partial file its real name, in one step.
void publish(const Path &path);

/// Replaces the file so that a reader sees either the old or the new content.
void write_atomically(const Path &path, std::string_view content);

/// As write_atomically(), and the old content stays until the new one is on the disk.
void write_durably(const Path &path, std::string_view content);

void make_directory(const Path &path);

/// The entries of `directory` whose names satisfy the regular expression, sorted; none if it is
/// missing.
std::vector<Path>
find_matching(const Path &directory, const std::string &pattern,
              std::filesystem::file_type type = std::filesystem::file_type::regular);

/// Removes the files that find_matching() finds.
void remove_matching(const Path &directory, const std::string &pattern);

void remove_if_empty(const Path &directory);

} // namespace bulksurf
