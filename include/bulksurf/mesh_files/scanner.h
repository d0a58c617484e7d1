#pragma once

#include <string>
#include <string_view>

namespace bulksurf {

/// Reads words and numbers from a file's content. Whatever is missing or malformed is an
/// InputError with the line.
class Scanner {
public:
  explicit Scanner(std::string_view content) : content(content) {}

  /// Whether only blanks are left.
  bool at_end();

  std::string_view word();
  std::string_view peek_word();
  void expect(std::string_view expected);

  /// The rest of the present line, whose end is consumed.
  std::string_view line();

  /// Moves behind the next occurrence of `marker`.
  void skip_past(std::string_view marker);

  /// From now on numbers are raw bytes, in this machine's order or reversed; or text again.
  void read_binary(bool reversed);
  void read_text() { binary = false; }

  /// `bytes` is the width that the number has in a binary file.
  long integer(unsigned int bytes = 4);
  double real(unsigned int bytes = 8);

  /// An integer that announces so many items, which the rest of the file must have room for.
  std::size_t count(unsigned int bytes = 4);

  [[noreturn]] void fail(const std::string &cause) const;

private:
  template <typename T>
  T raw();
  template <typename T>
  T parsed(const char *what);

  std::string_view content;
  std::size_t position = 0;
  bool binary = false;
  bool reversed = false;
};

} // namespace bulksurf
