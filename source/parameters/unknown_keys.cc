#include <bulksurf/base/text.h>
#include <bulksurf/parameters/section_names.h>
#include <bulksurf/parameters/unknown_keys.h>

#include <fmt/format.h>

namespace bulksurf {

std::string complaint_about(const Setting &setting, bool is_in_opened_section,
                            const std::vector<UsedValue> &used, const Scope &constants) {
  std::vector<std::string> sections{"Boundary NAME", "Species NAME", "Reaction NAME",
                                    "Quantity NAME", "Table NAME"};
  std::vector<std::string> keys;
  std::string elsewhere;
  for (const UsedValue &value : used) {
    const bool same_key = canonical(value.key.name) == canonical(setting.key);
    sections.push_back(value.section);
    if (comparable(value.section) == comparable(setting.section)) {
      if (same_key || setting.key.empty())
        return "";
      keys.push_back(value.key.name);
    } else if (same_key)
      elsewhere = value.section.empty() ? "the top level" : "subsection " + value.section;
  }
  if (setting.section.empty() && constants.count(setting.key) != 0)
    return "the constant " + setting.key + " can be changed only after the line that defines it";
  for (const auto &constant : constants)
    if (setting.section.empty() && is_identifier(constant.first))
      keys.push_back(constant.first);
  if (keys.empty() && !setting.key.empty() && is_in_opened_section)
    return ""; // the line that opens the subsection has the complaint
  if (keys.empty())
    return "unknown subsection '" + excerpt(setting.section) + "'" +
           suggestion(setting.section, sections);
  std::string hint =
      elsewhere.empty() ? suggestion(setting.key, keys) : "; it belongs to " + elsewhere;
  return fmt::format("unknown key '{}' {}{}", excerpt(setting.key),
                     setting.section.empty() ? "outside any subsection"
                                             : "in " + excerpt(setting.section),
                     hint.empty() ? "; known here: " + join(keys) : hint);
}

} // namespace bulksurf
