#pragma once

#include <bulksurf/coarse_mesh/cell_list.h>
#include <bulksurf/parameters/problem_parameters.h>

#include <set>

namespace bulksurf {

using Patches = std::set<unsigned int>;

/// One name of a Boundary subsection. A face with several of its names counts for the first.
struct NamedPart {
  std::string name;
  std::size_t condition;
  Patches patches;
};

/// Which patches of the boundary carry what.
struct BoundaryLayout {
  Patches surface;
  std::vector<Patches> conditions; ///< In the order of ProblemParameters::conditions.
  Patches insulated;
  std::vector<NamedPart> parts;
};

/// Looks up the boundary names of the problem, and replaces the material names in its formulas by
/// their ids. Throws one InputError with all wrong names and the right ones.
BoundaryLayout resolve_names(ProblemParameters &problem, const CellList &cells);

/// "left (1), right (2), 7".
std::string list_groups(const std::vector<Group> &groups);

} // namespace bulksurf
