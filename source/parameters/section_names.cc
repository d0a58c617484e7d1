#include <bulksurf/base/text.h>
#include <bulksurf/parameters/section_names.h>

#include <algorithm>
#include <array>

namespace bulksurf {
namespace {

/// Those whose names the user chooses. Like variables, the names mind their letter case.
const std::array<std::string, 4> named_kinds{"Species ", "Reaction ", "Quantity ", "Table "};

} // namespace

std::size_t named_length(const std::string &section) {
  for (const std::string &kind : named_kinds)
    if (section.rfind(kind, 0) == 0)
      return std::min(kind == named_kinds[0] ? section.find('/') : section.size(), section.size());
  return 0;
}

std::string tidy(const std::string &section) {
  for (const std::string &kind : named_kinds)
    if (canonical(section).rfind(canonical(kind) + " ", 0) == 0) {
      const std::string whole = kind + trim(section.substr(kind.size()));
      const std::size_t length = named_length(whole);
      return length == whole.size()
                 ? whole
                 : trim(whole.substr(0, length)) + "/" + trim(whole.substr(length + 1));
    }
  return section;
}

std::string comparable(const std::string &section) {
  const std::size_t length = named_length(section);
  return section.substr(0, length) + canonical(section.substr(length));
}

bool is_about_faces(const std::string &section) {
  const std::size_t outer = named_length(section);
  const std::string inner =
      canonical(section.substr(std::min(outer > 0 ? outer + 1 : 0, section.size())));
  return inner == "surface" || inner.rfind("boundary ", 0) == 0;
}

} // namespace bulksurf
