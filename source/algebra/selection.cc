#include <bulksurf/algebra/selection.h>
#include <bulksurf/base/collective.h>

#include <deal.II/base/mpi.h>

// Trilinos 16 warns that Epetra is deprecated.
DEAL_II_DISABLE_EXTRA_DIAGNOSTICS
#include <Epetra_Import.h>
#include <Epetra_Map.h>
#include <Epetra_Vector.h>
DEAL_II_ENABLE_EXTRA_DIAGNOSTICS

#include <algorithm>
#include <numeric>

namespace bulksurf {

/// Most selections keep every entry on its rank, and many take one run of them. Those need neither
/// messages nor Epetra.
class Selection::Transfer {
public:
  Transfer(const Vector &whole, const Vector &indices)
      : zero(std::make_shared<Vector>(indices)), whole_map(whole.trilinos_partitioner()) {
    *zero = 0;
    const double first = count_before(comm(), whole.locally_owned_size());
    const double end = first + static_cast<double>(whole.locally_owned_size());
    const bool is_here = std::all_of(indices.begin(), indices.end(),
                                     [&](double index) { return index >= first && index < end; });
    if (dealii::Utilities::MPI::min(is_here ? 1 : 0, comm()) == 0) {
      connect(indices);
      return;
    }
    for (const double index : indices)
      sources.push_back(static_cast<unsigned int>(index - first));
    is_run = std::adjacent_find(sources.begin(), sources.end(), [](unsigned int a, unsigned int b) {
               return b != a + 1;
             }) == sources.end();
    if (!std::is_sorted(sources.begin(), sources.end())) {
      rows = sources;
      std::sort(rows.begin(), rows.end());
    }
  }

  /// A spread.
  Transfer(const Vector &part, unsigned int row)
      : zero(std::make_shared<Vector>(part)), is_spread(true),
        whole_map(part.trilinos_partitioner()), sources{row} {
    *zero = 0;
  }

  MPI_Comm comm() const { return zero->get_mpi_communicator(); }
  const Rows &selected_rows() const { return rows.empty() ? sources : rows; }
  std::size_t n_whole() const { return whole_map.NumMyElements(); }

  void extract(Vector &part, const Vector &whole) {
    const double *from = whole.begin();
    if (is_spread) {
      double value = this_rank(comm()) == 0 ? from[sources[0]] : 0;
      broadcast_bytes(comm(), &value, sizeof(value));
      std::fill(part.begin(), part.end(), value);
    } else if (importer) {
      buffer->Import(whole.trilinos_vector(), *importer, Insert);
      std::copy_n(buffer->Values(), buffer->MyLength(), part.begin());
    } else if (is_run && !sources.empty())
      std::copy_n(from + sources[0], sources.size(), part.begin());
    else
      std::transform(sources.begin(), sources.end(), part.begin(),
                     [&](unsigned int row) { return from[row]; });
  }

  void write(Vector &whole, const Vector &part, bool adds) {
    const double *from = part.begin();
    double *to = whole.begin();
    if (is_spread) {
      const double sum =
          dealii::Utilities::MPI::sum(std::accumulate(part.begin(), part.end(), 0.0), comm());
      if (this_rank(comm()) == 0)
        to[sources[0]] += sum;
    } else if (importer) {
      // Epetra's Add mode would overwrite the entries that stay on their rank.
      if (adds)
        buffer->Import(whole.trilinos_vector(), *importer, Insert);
      std::transform(part.begin(), part.end(), buffer->Values(), buffer->Values(),
                     [&](double value, double old) { return adds ? old + value : value; });
      whole.trilinos_vector().Export(*buffer, *importer, Insert);
    } else if (is_run && !adds && !sources.empty())
      std::copy(part.begin(), part.end(), to + sources[0]);
    else
      for (const unsigned int row : sources)
        to[row] = (adds ? to[row] : 0) + *from++;
  }

  const std::shared_ptr<Vector> zero; ///< Of the part.
  const bool is_spread = false;

private:
  void connect(const Vector &indices) {
    const std::vector<GlobalIndex> converted(indices.begin(), indices.end());
    buffer.emplace(Epetra_Map(GlobalIndex{-1}, static_cast<int>(converted.size()), converted.data(),
                              GlobalIndex{0}, whole_map.Comm()));
    importer.emplace(buffer->Map(), whole_map);
    Epetra_Vector marks(whole_map);
    buffer->PutScalar(1);
    marks.Export(*buffer, *importer, Insert);
    for (int row = 0; row < marks.MyLength(); ++row)
      if (marks[row] != 0)
        rows.push_back(row);
  }

  Epetra_BlockMap whole_map;
  Rows sources; ///< Without an importer: the row of each entry.
  bool is_run = false;
  Rows rows;                           ///< In ascending order, unless `sources` is.
  std::optional<Epetra_Vector> buffer; ///< Distributed like the part, numbered like the whole.
  std::optional<Epetra_Import> importer;
};

Selection::Selection(const Vector &whole, const Vector &indices)
    : transfer(std::make_shared<Transfer>(whole, indices)) {}

Selection Selection::spread(const Vector &part, unsigned int row) {
  Selection result;
  result.transfer = std::make_shared<Transfer>(part, row);
  return result;
}

bool Selection::is_spread() const {
  return transfer && transfer->is_spread;
}

Selection Selection::then(const Selection &next) const {
  if (is_all() || next.is_all())
    return is_all() ? next : *this;
  if (next.is_spread())
    return spread(*next.transfer->zero, rows().empty() ? 0 : rows()[0]);
  return {make_vector(transfer->n_whole(), transfer->comm()), next(indices())};
}

void Selection::extract(Vector &part, const Vector &whole) const {
  if (is_all())
    part = whole;
  else
    transfer->extract(part, whole);
}

void Selection::insert(Vector &whole, const Vector &part) const {
  if (is_all())
    whole = part;
  else
    transfer->write(whole, part, false);
}

void Selection::add(Vector &whole, const Vector &part) const {
  if (is_all())
    whole += part;
  else
    transfer->write(whole, part, true);
}

Vector Selection::operator()(const Vector &whole) const {
  if (is_all())
    return whole;
  Vector part = *transfer->zero;
  extract(part, whole);
  return part;
}

Vector &Selection::buffer() {
  return viewed ? *viewed : viewed.emplace(*transfer->zero);
}

const Vector &Selection::view(const Vector &whole) {
  if (is_all())
    return whole;
  extract(buffer(), whole);
  return *viewed;
}

void Selection::update(Vector &whole, const std::function<void(Vector &)> &change) {
  if (is_all())
    return change(whole);
  if (is_spread())
    buffer() = 0;
  else
    extract(buffer(), whole);
  change(*viewed);
  transfer->write(whole, *viewed, is_spread());
}

const Rows &Selection::rows() const {
  return transfer->selected_rows();
}

Vector Selection::indices() const {
  return (*this)(own_indices(make_vector(transfer->n_whole(), transfer->comm())));
}

std::optional<Selection> way_between(const Vector &whole, const Vector &from, const Vector &to) {
  Vector positions = whole;
  Selection(whole, from).insert(positions = -1, own_indices(from));
  const Vector indices = Selection(whole, to)(positions);
  if (indices.size() > 0 && indices.min() < 0)
    return std::nullopt;
  return Selection(from, indices);
}

} // namespace bulksurf
