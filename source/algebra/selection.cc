#include <bulksurf/algebra/selection.h>

#include <Epetra_Import.h>
#include <Epetra_Map.h>
#include <Epetra_Vector.h>

#include <algorithm>

namespace bulksurf {
namespace {

Epetra_Map map_of(const Vector &indices) {
  const std::vector<GlobalIndex> converted(indices.begin(), indices.end());
  return {GlobalIndex{-1}, static_cast<int>(converted.size()), converted.data(), GlobalIndex{0},
          indices.trilinos_partitioner().Comm()};
}

} // namespace

struct Selection::Transfer {
  Transfer(const Epetra_BlockMap &whole, const Vector &indices)
      : buffer(map_of(indices)), importer(buffer.Map(), whole), indices(indices) {
    Epetra_Vector marks(whole);
    buffer.PutScalar(1);
    marks.Export(buffer, importer, Insert);
    for (int row = 0; row < marks.MyLength(); ++row)
      if (marks[row] != 0)
        rows.push_back(row);
  }

  Epetra_Vector buffer; ///< Distributed like the part, numbered like the whole.
  Epetra_Import importer;
  Vector indices;
  Rows rows;
};

Selection::Selection(const Vector &whole, const Vector &indices)
    : Selection(std::make_shared<Transfer>(whole.trilinos_partitioner(), indices)) {}

Selection::Selection(std::shared_ptr<Transfer> transfer)
    : transfer(std::move(transfer)), viewed(indices()) {}

Selection Selection::then(const Selection &next) const {
  if (is_all() || next.is_all())
    return is_all() ? next : *this;
  return Selection(std::make_shared<Transfer>(transfer->importer.SourceMap(), next(indices())));
}

void Selection::extract(Vector &part, const Vector &whole) const {
  if (is_all()) {
    part = whole;
    return;
  }
  transfer->buffer.Import(whole.trilinos_vector(), transfer->importer, Insert);
  std::copy_n(transfer->buffer.Values(), transfer->buffer.MyLength(), part.begin());
}

void Selection::insert(Vector &whole, const Vector &part) const {
  if (is_all()) {
    whole = part;
    return;
  }
  std::copy(part.begin(), part.end(), transfer->buffer.Values());
  whole.trilinos_vector().Export(transfer->buffer, transfer->importer, Insert);
}

void Selection::add(Vector &whole, const Vector &part) const {
  if (is_all()) {
    whole += part;
    return;
  }
  // Epetra's Add mode would overwrite the entries that stay on their rank.
  Epetra_Vector &buffer = transfer->buffer;
  buffer.Import(whole.trilinos_vector(), transfer->importer, Insert);
  std::transform(part.begin(), part.end(), buffer.Values(), buffer.Values(), std::plus<>());
  whole.trilinos_vector().Export(buffer, transfer->importer, Insert);
}

Vector Selection::operator()(const Vector &whole) const {
  if (is_all())
    return whole;
  Vector part = indices();
  extract(part, whole);
  return part;
}

const Vector &Selection::view(const Vector &whole) {
  if (is_all())
    return whole;
  extract(*viewed, whole);
  return *viewed;
}

void Selection::update(Vector &whole, const std::function<void(Vector &)> &change) {
  if (is_all())
    return change(whole);
  extract(*viewed, whole);
  change(*viewed);
  insert(whole, *viewed);
}

const Rows &Selection::rows() const {
  return transfer->rows;
}

const Vector &Selection::indices() const {
  return transfer->indices;
}

} // namespace bulksurf
