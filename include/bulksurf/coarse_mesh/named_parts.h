// Looks up the problem's names among the parts and materials of the mesh.
#pragma once

#include <bulksurf/coarse_mesh/outline.h>
#include <bulksurf/parameters/problem_parameters.h>

#include <set>

namespace bulksurf {

using Patches = std::set<unsigned int>;
using Materials = std::set<unsigned int>; ///< The ids that cells carry.
using Mistakes = std::vector<std::string>;

/// By the exact name, else by the name in any letter case, else by the scoped name or the id.
std::vector<const Group *> find_groups(const std::vector<Group> &groups, std::string name);

/// The outer and inner patches of that name or id; none, and a mistake, if it is unknown.
Patches find_patches(const std::string &name, const std::string &origin, const Outline &mesh,
                     Mistakes &mistakes);
/// Whether any faces have that name.
bool names_faces(const std::string &name, const Outline &mesh);
/// Whether all its faces lie on an axis of symmetry.
bool names_axis(const std::string &name, const Outline &mesh);
/// "The boundary has: left (1), right (2)".
std::string list_boundary(const Outline &mesh);

Materials find_materials(const PlaceNames &names, const Outline &mesh, Mistakes &mistakes);

/// Replaces the material names in the problem's formulas by their ids, and in 2D, z by 0.
void resolve_formulas(ProblemParameters &problem, const Outline &mesh, Mistakes &mistakes);

/// "left (1), right (2), 7".
std::string list_groups(const std::vector<Group> &groups);

} // namespace bulksurf
