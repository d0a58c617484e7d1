#include <bulksurf/base/errors.h>
#include <bulksurf/base/text.h>

#include <boost/algorithm/string/join.hpp>
#include <boost/algorithm/string/replace.hpp>
#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <numeric>
#include <optional>
#include <utility>

namespace bulksurf {
namespace {

constexpr std::string_view blanks = " \t\r\n\f\v";

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

std::optional<std::string> convert_to_utf8(std::string bytes, const char *encoding) {
  std::string text;
  text.reserve(bytes.size());
  char *in = bytes.data();
  std::size_t in_left = bytes.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  for (std::size_t before = 0; in_left != 0 && std::exchange(before, in_left) != in_left;) {
    std::array<char, 4096> piece;
    char *out = piece.data();
    std::size_t out_left = piece.size();
    iconv(converter, &in, &in_left, &out, &out_left);
    text.append(piece.data(), out);
  }
  iconv_close(converter);
  return in_left == 0 ? std::optional(std::move(text)) : std::nullopt;
}

/// Told by the byte-order mark, or by the zero bytes of an ASCII first character.
const char *wide_encoding(std::string_view bytes) {
  using namespace std::string_view_literals;
  if (bytes.size() < 2)
    return nullptr;
  if (bytes.substr(0, 4) == "\xFF\xFE\0\0"sv || bytes.substr(0, 4) == "\0\0\xFE\xFF"sv)
    return "UTF-32";
  if (bytes.substr(0, 2) == "\xFF\xFE" || (bytes[0] != 0 && bytes[1] == 0))
    return "UTF-16LE";
  if (bytes.substr(0, 2) == "\xFE\xFF" || (bytes[0] == 0 && bytes[1] != 0))
    return "UTF-16BE";
  return nullptr;
}

} // namespace

std::string trim(std::string_view text) {
  const std::size_t first = text.find_first_not_of(blanks);
  if (first == std::string_view::npos)
    return {};
  return std::string(text.substr(first, text.find_last_not_of(blanks) - first + 1));
}

std::string canonical(std::string_view text) {
  std::string result;
  for (const char c : trim(text))
    if (blanks.find(c) == std::string_view::npos)
      result += static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    else if (result.back() != ' ')
      result += ' ';
  return result;
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  if (trim(text).empty())
    return parts;
  int depth = 0;
  std::size_t start = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    depth += static_cast<int>(text[i] == '(') - static_cast<int>(text[i] == ')');
    if (text[i] == separator && depth <= 0) {
      parts.push_back(trim(text.substr(start, i - start)));
      start = i + 1;
    }
  }
  parts.push_back(trim(text.substr(start)));
  return parts;
}

std::string join(const std::vector<std::string> &parts, std::string_view separator) {
  return boost::algorithm::join(parts, std::string(separator));
}

std::string markdown_table(const std::vector<std::vector<std::string>> &cells) {
  std::vector<std::size_t> widths(cells[0].size());
  for (const auto &row : cells)
    for (std::size_t c = 0; c < row.size(); ++c)
      widths[c] = std::max(widths[c], row[c].size());
  std::string text;
  for (const auto &row : cells) {
    for (std::size_t c = 0; c < row.size(); ++c)
      text += fmt::format("| {:<{}} ", row[c], widths[c]);
    text += "|\n";
    if (&row == &cells.front()) {
      for (const std::size_t width : widths)
        text += "|" + std::string(width + 2, '-');
      text += "|\n";
    }
  }
  return text;
}

std::string suggestion(std::string_view word, const std::vector<std::string> &candidates) {
  const std::string typed = canonical(word.substr(0, 100));
  std::size_t nearest = typed.size() / 2 + 1;
  std::string best;
  for (const std::string &candidate : candidates) {
    const std::string known = canonical(candidate);
    std::size_t distance = edit_distance(typed, known);
    if (std::min(typed.size(), known.size()) >= 3 &&
        (known.find(typed) != std::string::npos || typed.find(known) != std::string::npos))
      distance = std::min<std::size_t>(distance, 2);
    if (distance == 2 &&
        std::is_permutation(typed.begin(), typed.end(), known.begin(), known.end()))
      distance = 0; // two letters have changed places
    if (distance < nearest) {
      nearest = distance;
      best = candidate;
    }
  }
  return best.empty() ? "" : "; did you mean '" + best + "'?";
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t length = 60;
  std::string shown(text.substr(0, length));
  const bool readable = is_utf8(shown);
  for (char &c : shown)
    if (const auto code = static_cast<unsigned char>(c); code < ' ' || (code > 126 && !readable))
      c = c == '\t' ? ' ' : '?';
  return text.size() > length ? shown + "..." : shown;
}

bool is_utf8(std::string_view text) {
  const auto is_ascii = [](unsigned char c) { return c < 128; };
  while (!text.empty() && is_ascii(text.back())) // a long table has its °C in the header alone
    text.remove_suffix(1);
  return text.empty() || convert_to_utf8(std::string(text), "UTF-8").has_value();
}

std::string as_utf8(std::string text) {
  return is_utf8(text) ? std::move(text) : convert_to_utf8(text, "WINDOWS-1252").value_or(text);
}

std::string decode_text(std::string bytes) {
  if (const char *encoding = wide_encoding(bytes)) {
    auto text = convert_to_utf8(std::move(bytes), encoding);
    if (!text)
      throw InputError(std::string("it starts like ") + encoding + " text but is not");
    bytes = std::move(*text);
  }
  while (bytes.rfind("\xEF\xBB\xBF", 0) == 0)
    bytes.erase(0, 3);
  if (!bytes.empty() && bytes.back() == '\x1A') // the end-of-file mark of DOS
    bytes.pop_back();
  if (bytes.find('\r') != std::string::npos) {
    boost::replace_all(bytes, "\r\r\n", "\n");
    boost::replace_all(bytes, "\r\n", "\n");
    std::replace(bytes.begin(), bytes.end(), '\r', '\n');
  }
  return bytes;
}

} // namespace bulksurf
