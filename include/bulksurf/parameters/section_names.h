#pragma once

#include <string>

namespace bulksurf {

/// "species  A / Surface" is "Species A/Surface". The functions below take such tidy names.
std::string tidy(const std::string &section);

/// The length of the "Species A" that it begins with, or 0 if the user does not name its kind.
std::size_t named_length(const std::string &section);

/// The same for all spellings of one subsection.
std::string comparable(const std::string &section);

/// Whether it is a Surface or a Boundary, of any species.
bool is_about_faces(const std::string &section);

} // namespace bulksurf
