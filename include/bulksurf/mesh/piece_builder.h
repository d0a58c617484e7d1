#pragma once

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/grid/tria_description.h>

#include <vector>

namespace bulksurf {

/// Builds one rank's piece of a fully distributed triangulation from its owned and ghost cells,
/// so that no serial triangulation of the whole is ever needed.
template <int dim, int spacedim>
class PieceBuilder {
public:
  /// `points` are all that cells can refer to; only those in use enter the piece.
  explicit PieceBuilder(const std::vector<dealii::Point<spacedim>> &points);

  /// Cells must come in the order of their global ids, which is then that of their indices.
  void add_cell(dealii::types::coarse_cell_id id, unsigned int owner, std::vector<unsigned int> vertices, unsigned int material);

  /// Returns the index in `points` of each of the piece's vertices.
  std::vector<unsigned int> build(dealii::parallel::fullydistributed::Triangulation<dim, spacedim> &piece);

private:
  const std::vector<dealii::Point<spacedim>> &points;
  std::vector<unsigned int> vertex_of_point;
  std::vector<unsigned int> point_of_vertex;
  dealii::TriangulationDescription::Description<dim, spacedim> description;
};

} // namespace bulksurf
