#pragma once

#include <bulksurf/base/errors.h>
#include <bulksurf/base/files.h>

#include <gtest/gtest.h>

#include <cstdlib>
#include <functional>
#include <string>

namespace bulksurf {

inline testing::AssertionResult mentions(const std::string &text,
                                         const std::vector<std::string> &parts) {
  for (const std::string &part : parts)
    if (text.find(part) == std::string::npos)
      return testing::AssertionFailure() << "no \"" << part << "\" in: " << text;
  return testing::AssertionSuccess();
}

/// The message of the InputError that the work throws, or "no error".
inline std::string input_error_of(const std::function<void()> &work) {
  try {
    work();
  } catch (const InputError &error) {
    return error.what();
  }
  return "no error";
}

/// A directory that lasts as long as the object.
class Scratch {
public:
  Scratch() {
    std::string name = std::filesystem::temp_directory_path() / "bulksurf-XXXXXX";
    directory = mkdtemp(name.data());
  }
  Scratch(const Scratch &) = delete;
  Scratch &operator=(const Scratch &) = delete;
  ~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(directory, ignored);
  }

  Path write(const std::string &name, const std::string &content) const {
    make_directory((directory / name).parent_path());
    write_atomically(directory / name, content);
    return directory / name;
  }

private:
  Path directory;
};

} // namespace bulksurf
