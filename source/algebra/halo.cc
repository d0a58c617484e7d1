#include <bulksurf/algebra/halo.h>
#include <bulksurf/base/collective.h>

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <map>

namespace bulksurf {
namespace {

using Messages = std::map<unsigned int, std::vector<MatrixEntry>>;

/// Appends those that arrive, in the order of their senders.
void exchange(MPI_Comm comm, const Messages &messages, std::vector<MatrixEntry> &received) {
  for (const auto &[rank, entries] : dealii::Utilities::MPI::some_to_some(comm, messages))
    received.insert(received.end(), entries.begin(), entries.end());
}

} // namespace

Distribution::Distribution(std::size_t n_owned, MPI_Comm comm)
    : comm(comm), first(count_before(comm, n_owned)), n_owned(n_owned),
      n_total(dealii::Utilities::MPI::sum(n_owned, comm)) {}

Distribution spread_enough(const Distribution &found) {
  constexpr std::size_t few_rows = 200;
  const std::size_t ranks = std::max<std::size_t>(found.n_total / few_rows, 1);
  if (ranks >= n_ranks(found.comm))
    return found;
  const auto start_of = [&](std::size_t rank) {
    return found.n_total * std::min(rank, ranks) / ranks;
  };
  const std::size_t rank = this_rank(found.comm);
  return {start_of(rank + 1) - start_of(rank), found.comm};
}

Halo::Halo(const Distribution &space, const std::vector<GlobalIndex> &needed) : owned(space) {
  std::copy_if(needed.begin(), needed.end(), std::back_inserter(ghosts),
               [&](GlobalIndex index) { return !owned.owns(index); });
  std::sort(ghosts.begin(), ghosts.end());
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  ghosts.shrink_to_fit();

  dealii::IndexSet own(owned.n_total);
  dealii::IndexSet others(owned.n_total);
  own.add_range(owned.first, owned.first + owned.n_owned);
  const std::vector<dealii::types::global_dof_index> unsigned_ghosts(ghosts.begin(), ghosts.end());
  others.add_indices(unsigned_ghosts.begin(), unsigned_ghosts.end());
  pattern = std::make_shared<dealii::Utilities::MPI::Partitioner>(own, others, owned.comm);
}

std::vector<unsigned int> Halo::local_indices(const std::vector<GlobalIndex> &indices) const {
  std::vector<unsigned int> local(indices.size());
  std::transform(indices.begin(), indices.end(), local.begin(),
                 [&](GlobalIndex index) { return local_index(index); });
  return local;
}

std::vector<unsigned int> Halo::owners() const {
  std::vector<unsigned int> ranks(n_owned(), this_rank(owned.comm));
  for (const auto &[rank, count] : pattern->ghost_targets())
    ranks.insert(ranks.end(), count, rank);
  return ranks;
}

template <typename Number>
void Halo::fetch(const Number *owned_values, Number *ghost_values) const {
  if (is_alone())
    return;
  auto &buffer = std::get<std::vector<Number>>(buffers);
  buffer.resize(pattern->n_import_indices());
  const dealii::ArrayView<Number> arriving(ghost_values, n_ghosts());
  pattern->export_to_ghosted_array_start<Number, dealii::MemorySpace::Host>(
      0, {owned_values, n_owned()}, buffer, arriving, requests);
  pattern->export_to_ghosted_array_finish(arriving, requests);
}

template <typename Number>
void Halo::reduce(dealii::VectorOperation::values operation, Number *owned_values,
                  Number *ghost_values) const {
  if (is_alone())
    return;
  auto &buffer = std::get<std::vector<Number>>(buffers);
  buffer.resize(pattern->n_import_indices());
  const dealii::ArrayView<Number> leaving(ghost_values, n_ghosts());
  pattern->import_from_ghosted_array_start<Number, dealii::MemorySpace::Host>(operation, 0, leaving,
                                                                              buffer, requests);
  pattern->import_from_ghosted_array_finish<Number, dealii::MemorySpace::Host>(
      operation, buffer, {owned_values, n_owned()}, leaving, requests);
}

template <typename Number>
void Halo::add_to_owners(Number *owned_values, Number *ghost_values) const {
  reduce(dealii::VectorOperation::add, owned_values, ghost_values);
}

void Halo::raise_owners(double *owned_values, double *ghost_values) const {
  reduce(dealii::VectorOperation::max, owned_values, ghost_values);
}

std::vector<double> Halo::local_values(const Vector &x) const {
  std::vector<double> values(size());
  std::copy(x.begin(), x.end(), values.begin());
  fetch(values.data(), values.data() + n_owned());
  return values;
}

std::vector<MatrixEntry> Halo::fetch_entries(const EntriesOf &of_owned) const {
  Rows wanted;
  for (const auto &[begin, end] : pattern->import_indices())
    for (unsigned int index = begin; index < end; ++index)
      wanted.push_back(index);
  Messages messages;
  auto index = wanted.begin();
  for (const auto &[rank, count] : pattern->import_targets())
    for (unsigned int k = 0; k < count; ++k)
      of_owned(*index++, messages[rank]);
  std::vector<MatrixEntry> received;
  exchange(owned.comm, messages, received);
  return received;
}

std::vector<MatrixEntry> send_to_owners(const Distribution &rows,
                                        std::vector<MatrixEntry> entries) {
  const auto foreign =
      std::stable_partition(entries.begin(), entries.end(),
                            [&](const MatrixEntry &entry) { return rows.owns(entry.row); });
  std::vector<GlobalIndex> needed(entries.end() - foreign);
  std::transform(foreign, entries.end(), needed.begin(),
                 [](const MatrixEntry &entry) { return entry.row; });
  const Halo halo(rows, needed);
  const std::vector<unsigned int> owners = halo.owners();
  Messages messages;
  for (auto entry = foreign; entry != entries.end(); ++entry)
    messages[owners[halo.local_index(entry->row)]].push_back(*entry);
  entries.erase(foreign, entries.end());
  exchange(rows.comm, messages, entries);
  return entries;
}

template void Halo::fetch(const float *, float *) const;
template void Halo::fetch(const double *, double *) const;
template void Halo::add_to_owners(float *, float *) const;
template void Halo::add_to_owners(double *, double *) const;

} // namespace bulksurf
