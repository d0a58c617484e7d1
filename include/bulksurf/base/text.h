#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace bulksurf {

std::string trim(std::string_view text);

/// Lower case, with every run of blanks as one space: the form in which names are compared.
std::string canonical(std::string_view text);

/// The trimmed parts between the separators that stand outside parentheses; none for a blank text.
std::vector<std::string> split(std::string_view text, char separator);

std::string join(const std::vector<std::string> &parts, std::string_view separator = ", ");

/// Its columns line up on a terminal too. The first row is the header.
std::string markdown_table(const std::vector<std::vector<std::string>> &cells);

/// "; did you mean 'X'?" for the candidate nearest to `word`, or nothing if none is near.
std::string suggestion(std::string_view word, const std::vector<std::string> &candidates);

/// The start of a text that is too long for a message, without control characters.
std::string excerpt(std::string_view text);

bool is_utf8(std::string_view text);

/// Turns UTF-16 and UTF-32 into UTF-8, drops a byte-order mark, and ends all lines in '\n'.
/// Bytes of any other encoding pass through.
std::string decode_text(std::string bytes);

/// A text that is no UTF-8 is taken for Windows-1252, which includes Latin-1.
std::string as_utf8(std::string text);

} // namespace bulksurf
