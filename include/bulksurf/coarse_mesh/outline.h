#pragma once

#include <bulksurf/coarse_mesh/cell_list.h>
#include <bulksurf/expressions/expression.h>

#include <mpi.h>

#include <cmath>
#include <set>

namespace bulksurf {

/// What every rank knows of the whole unrefined mesh. Its size does not depend on that of the mesh.
struct Outline {
  /// The lowest and the highest coordinates of some vertices.
  struct Extent {
    Position low{HUGE_VAL, HUGE_VAL, HUGE_VAL}, high{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};

    void include(const Position &point);
  };

  struct Patch {
    bool is_outer = false;
    std::array<unsigned int, 2> materials{}; ///< Of the cells on its two sides.
    std::set<int> level_set_sides;           ///< Those of its faces.
    Extent extent = {};
  };

  unsigned int dim = 0;
  bool simplex = false;
  bool is_axial = false;
  std::size_t n_points = 0, n_cells = 0, n_boundary_faces = 0;
  unsigned int refinements = 0; ///< The uniform ones, once they are made.
  Extent extent;

  std::vector<unsigned int> material_ids; ///< In ascending order.
  std::vector<std::set<unsigned int>>
      colours;                           ///< The materials, in sets of which no two share a vertex.
  std::map<unsigned int, Patch> patches; ///< Less those on an axis or a periodic side.
  std::vector<PeriodicLink> links;

  /// The centres of some cells that are spread over the mesh, and the material of the first.
  std::vector<Position> centres;
  unsigned int first_material = 0;

  /// As in CellList.
  std::vector<Group> boundary_groups, material_groups;
  std::string boundary_hint, material_hint;
  std::vector<std::string> warnings;
  std::string facets; ///< A sentence, if straight faces look like a curved wall.
  /// A hash of the cells of each material and the faces of each part, as in "material steel (1)".
  std::map<std::string, std::uint64_t> group_hashes;

  std::optional<Formula> level_set; ///< Its zeros are the true shape of the boundary.
};

/// Of the cells that rank 0 has, and without a level set. Collective.
Outline share_outline(const CellList &whole, const std::vector<std::string> &warnings,
                      MPI_Comm comm);

} // namespace bulksurf
