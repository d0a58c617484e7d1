#pragma once

#include <bulksurf/spaces/nodes.h>

#include <Epetra_Import.h>
#include <Epetra_Vector.h>

namespace bulksurf {

/// The map E that takes a bulk function to its values on a surface. A surface degree of freedom
/// and its bulk twin may belong to different ranks.
class Trace {
public:
  /// `twins` holds the bulk index of each owned surface degree of freedom.
  Trace(const Nodes &bulk, const Nodes &surface,
        const std::vector<dealii::types::global_dof_index> &twins);

  /// surface = E bulk.
  void extract(Vector &surface, const Vector &bulk) const;

  /// Overwrites the bulk's trace rows.
  void insert(Vector &bulk, const Vector &surface) const;

  /// bulk += Eᵀ surface.
  void add(Vector &bulk, const Vector &surface) const;

  /// The bulk's trace rows on this rank.
  const Rows &rows() const { return bulk_rows; }

  /// The twins' bulk indices, as a surface vector.
  const Vector &twins() const { return twin_indices; }

private:
  /// Distributed like the surface, numbered like the bulk.
  mutable Epetra_Vector buffer;
  Epetra_Import importer;
  Rows bulk_rows;
  Vector twin_indices;
};

} // namespace bulksurf
