#pragma once

#include <bulksurf/coarse_mesh/coarse_mesh.h>
#include <bulksurf/mesh/cell_tree.h>

namespace bulksurf {

/// Bisects triangles or tetrahedra as the tree's depths and the test ask, and further ones until
/// the mesh conforms and its periodic sides match. Then the tree is that of the result, in which
/// children take their parent's place. New vertices lie on the level set, or on the curved edges.
///
/// The rule is that of Arnold, Mukherjee and Pouly (2000), which in the plane is newest-vertex
/// bisection. It starts from any mesh, and makes only finitely many shapes of each cell.
CellList bisect(const CellList &whole, const Outline &outline, CellTree &tree,
                const SizeTest &is_too_large = {});

} // namespace bulksurf
