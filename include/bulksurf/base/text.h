// Names, lists and tables as text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace bulksurf {

std::string trim(std::string_view text);

/// Lower case, with every run of blanks as one space: the form in which names are compared.
std::string canonical(std::string_view text);

/// The trimmed parts between the separators that stand outside parentheses, and outside quotes that
/// begin a part; none for a blank text.
std::vector<std::string> split(std::string_view text, char separator);

std::string join(const std::vector<std::string> &parts, std::string_view separator = ", ");

/// Its columns line up on a terminal too. The first row is the header.
std::string markdown_table(const std::vector<std::vector<std::string>> &cells);

/// "; did you mean 'X'?" for the candidate nearest to `word`, or nothing if none is near.
std::string suggestion(std::string_view word, const std::vector<std::string> &candidates);

/// The start of a text that is too long for a message, without control characters.
std::string excerpt(std::string_view text);

/// In any letter case. A letter that decode_text() has lost stands for any beyond ASCII.
bool is_same_name(std::string_view in_a_file, std::string_view typed);

/// Whether decode_text() has met bytes in it that are no UTF-8.
bool has_lost_letters(std::string_view text);

} // namespace bulksurf
