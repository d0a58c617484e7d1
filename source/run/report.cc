#include <bulksurf/base/encoding.h>
#include <bulksurf/run/report.h>
#include <bulksurf/run/sizing.h>

#include <fmt/format.h>

namespace bulksurf {

std::string describe_mesh(const MeshParameters &mesh) {
  std::string text =
      mesh.shape == Shape::file ? decode_text(mesh.file.filename().string()) : name_of(mesh.shape);
  if (is_meshed_by_gmsh(mesh))
    text += fmt::format(" of cell size {}", mesh.cell_size);
  if (mesh.refinements > 0)
    text +=
        fmt::format(" with {} refinement{}", mesh.refinements, mesh.refinements == 1 ? "" : "s");
  if (mesh.axial)
    text += ", turned about the y axis";
  return text;
}

void report_mesh(Log &log, const MeshParameters &mesh, const MeshFacts &facts) {
  const std::array<const char *, 4> cells = {"quadrilaterals", "triangles", "hexahedra",
                                             "tetrahedra"};
  log.item("Mesh", fmt::format("{}: {} {}, h = {:.4g}", describe_mesh(mesh), facts.cells,
                               cells[2 * (facts.dim - 2) + (facts.simplex ? 1 : 0)], facts.h));
  if (facts.is_axial && !mesh.axial)
    log.item("Notice",
             "the file's elements are axisymmetric, so the mesh is turned about the y axis");
  const std::string unknowns =
      facts.unknowns == facts.bulk_dofs && facts.fields == 1
          ? fmt::format("{} in the bulk, {} on the surface", facts.bulk_dofs, facts.surface_dofs)
          : fmt::format("{} of {} species, on {} nodes in the bulk and {} on surfaces",
                        facts.unknowns, facts.fields, facts.bulk_dofs, facts.surface_dofs);
  log.item("Unknowns", fmt::format("{}; degree {}, {}", unknowns, facts.degree,
                                   facts.matrix_free ? "matrix-free" : "assembled"));
}

} // namespace bulksurf
