#include <bulksurf/base/errors.h>
#include <bulksurf/base/text.h>
#include <bulksurf/mesh_files/scanner.h>

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>
#include <cstring>

namespace bulksurf {
namespace {

bool is_blank(char c) {
  return c == ' ' || (c >= '\t' && c <= '\r');
}

[[noreturn]] void cut_off() {
  throw InputError("the file is cut off: it ends in the middle of its data");
}

} // namespace

bool Scanner::at_end() {
  while (position < content.size() && is_blank(content[position]))
    ++position;
  return position == content.size();
}

std::string_view Scanner::word() {
  if (at_end())
    cut_off();
  const std::size_t start = position;
  while (position < content.size() && !is_blank(content[position]))
    ++position;
  return content.substr(start, position - start);
}

std::string_view Scanner::peek_word() {
  const std::size_t start = position;
  const std::string_view next = at_end() ? "" : word();
  position = start;
  return next;
}

void Scanner::expect(std::string_view expected) {
  if (const std::string_view found = word(); found != expected)
    fail(fmt::format("expected {}, not '{}'", expected, excerpt(found)));
}

std::string_view Scanner::line() {
  const std::size_t start = position;
  const std::size_t end = std::min(content.find('\n', start), content.size());
  position = std::min(end + 1, content.size());
  return content.substr(start, end - start);
}

void Scanner::skip_past(std::string_view marker) {
  const std::size_t found = content.find(marker, position);
  if (found == std::string_view::npos)
    cut_off();
  position = found + marker.size();
}

void Scanner::read_binary(bool reversed) {
  binary = true;
  this->reversed = reversed;
}

template <typename T>
T Scanner::raw() {
  if (content.size() - position < sizeof(T))
    cut_off();
  std::array<char, sizeof(T)> bytes{};
  position += content.copy(bytes.data(), sizeof(T), position);
  if (reversed)
    std::reverse(bytes.begin(), bytes.end());
  T value{};
  std::memcpy(&value, bytes.data(), sizeof(T));
  return value;
}

template <typename T>
T Scanner::parsed(const char *what) {
  const std::string_view text = word();
  T value{};
  const auto [end, error] =
      std::from_chars(text.data() + (text[0] == '+' ? 1 : 0), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size())
    fail(fmt::format("expected {}, not '{}'", what, excerpt(text)));
  return value;
}

long Scanner::integer(unsigned int bytes) {
  if (!binary)
    return parsed<long>("a whole number");
  if (bytes <= 2)
    return bytes == 1 ? raw<std::int8_t>() : raw<std::int16_t>();
  return bytes == 4 ? raw<std::int32_t>() : raw<std::int64_t>();
}

double Scanner::real(unsigned int bytes) {
  if (!binary)
    return parsed<double>("a number");
  return bytes == 4 ? raw<float>() : raw<double>();
}

std::size_t Scanner::count(unsigned int bytes) {
  const long value = integer(bytes);
  if (value < 0 || static_cast<std::size_t>(value) > content.size() - position)
    fail(fmt::format(
        "the file is cut off or damaged: it announces {} items and has no room for them", value));
  return value;
}

void Scanner::fail(const std::string &cause) const {
  if (position == content.size() && !content.empty() && content.back() != '\n')
    cut_off();
  if (binary)
    throw InputError(fmt::format("byte {}: {}", position, cause));
  const std::string_view before = content.substr(0, position == 0 ? 0 : position - 1);
  throw InputError(
      fmt::format("line {}: {}", 1 + std::count(before.begin(), before.end(), '\n'), cause));
}

} // namespace bulksurf
