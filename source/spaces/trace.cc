#include <bulksurf/spaces/trace.h>

#include <Epetra_Map.h>

#include <algorithm>

namespace bulksurf {
namespace {

Epetra_Map map_of(const std::vector<dealii::types::global_dof_index> &indices,
                  const Epetra_Comm &comm) {
  using Index = dealii::TrilinosWrappers::types::int_type;
  const std::vector<Index> converted(indices.begin(), indices.end());
  return {Index{-1}, static_cast<int>(converted.size()), converted.data(), Index{0}, comm};
}

} // namespace

Trace::Trace(const Nodes &bulk, const Nodes &surface,
             const std::vector<dealii::types::global_dof_index> &twins)
    : buffer(map_of(twins, bulk.zero.trilinos_partitioner().Comm())),
      importer(buffer.Map(), bulk.zero.trilinos_partitioner()), twin_indices(surface.zero) {
  Vector marks = bulk.zero;
  twin_indices = 1;
  insert(marks, twin_indices);
  bulk_rows = nonzero_rows(marks);
  std::copy(twins.begin(), twins.end(), twin_indices.begin());
}

void Trace::extract(Vector &surface, const Vector &bulk) const {
  buffer.Import(bulk.trilinos_vector(), importer, Insert);
  std::copy_n(buffer.Values(), buffer.MyLength(), surface.begin());
}

void Trace::insert(Vector &bulk, const Vector &surface) const {
  std::copy(surface.begin(), surface.end(), buffer.Values());
  bulk.trilinos_vector().Export(buffer, importer, Insert);
}

void Trace::add(Vector &bulk, const Vector &surface) const {
  // Epetra's Add mode would overwrite the entries that stay on their rank.
  buffer.Import(bulk.trilinos_vector(), importer, Insert);
  std::transform(surface.begin(), surface.end(), buffer.Values(), buffer.Values(), std::plus<>());
  bulk.trilinos_vector().Export(buffer, importer, Insert);
}

} // namespace bulksurf
