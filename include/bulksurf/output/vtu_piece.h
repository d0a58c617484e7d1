#pragma once

#include <bulksurf/spaces/domain.h>

#include <string>

namespace bulksurf {

/// Named functions on one domain.
using NamedFunctions = std::vector<std::pair<std::string, const Vector *>>;

/// This rank's cells as a VTU file's Piece element, curved and of full degree. The cells are
/// encoded once, and serve all frames. dealii::DataOut does not serve: it rounds points to single
/// precision and has no cell data.
class VtuPiece {
public:
  explicit VtuPiece(const Domain &domain) : domain(domain) {}

  /// Empty if the rank has no cells. Collective.
  std::string with(const NamedFunctions &functions);

private:
  const Domain &domain;
  /// What comes before the functions, and after.
  std::optional<std::pair<std::string, std::string>> mesh;
};

/// The elements by which a PVTU file announces the arrays of such pieces.
std::string declare_vtu_arrays(const NamedFunctions &functions);

} // namespace bulksurf
