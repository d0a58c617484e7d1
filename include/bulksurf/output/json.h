#pragma once

#include <nlohmann/json.hpp>

namespace bulksurf {

/// Keeps its keys in the order in which they were set.
using Json = nlohmann::ordered_json;

/// Bytes in names that are not UTF-8 become replacement characters, so the text is always JSON.
inline std::string to_text(const Json &json, int indent = 2) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace) + "\n";
}

} // namespace bulksurf
