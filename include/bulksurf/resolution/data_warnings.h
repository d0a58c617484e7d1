#pragma once

#include <map>
#include <string>

namespace bulksurf {

/// Where the discrete data may not be what the user stated: a sentence for each key, alike on all
/// ranks. The run turns them into warnings.
using DataWarnings = std::map<std::string, std::string>;

} // namespace bulksurf
