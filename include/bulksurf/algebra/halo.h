#pragma once

#include <bulksurf/algebra/vector.h>

#include <deal.II/base/partitioner.h>

#include <memory>

namespace bulksurf {

/// This rank's run of the indices of a space.
struct Distribution {
  /// After those of lower ranks. Both are collective.
  Distribution(std::size_t n_owned, MPI_Comm comm);
  Distribution(const Vector &space)
      : Distribution(space.locally_owned_size(), space.get_mpi_communicator()) {}

  bool owns(GlobalIndex index) const { return static_cast<std::size_t>(index) - first < n_owned; }

  MPI_Comm comm;
  std::size_t first, n_owned, n_total;
};

/// Where each rank would have only a few rows of a coarse grid, messages would take all the time,
/// and aggregates could not grow. The rows then go to fewer ranks, in the same order. Collective.
Distribution spread_enough(const Distribution &found);

struct MatrixEntry {
  GlobalIndex row, column;
  double value;

  template <typename Archive>
  void serialize(Archive &archive, unsigned int /*version*/) {
    archive &row &column &value;
  }
};

/// The entries of other ranks that this one needs, its ghosts. Local indices count the owned
/// entries first, and then the ghosts in ascending order.
class Halo {
public:
  /// The ghosts are those of the `needed` indices that this rank does not own.
  Halo(const Distribution &space, const std::vector<GlobalIndex> &needed);

  const Distribution &space() const { return owned; }
  std::size_t n_owned() const { return owned.n_owned; }
  std::size_t n_ghosts() const { return ghosts.size(); }
  std::size_t size() const { return n_owned() + n_ghosts(); }

  const std::vector<GlobalIndex> &ghost_indices() const { return ghosts; }
  bool has(GlobalIndex index) const {
    return owned.owns(index) || std::binary_search(ghosts.begin(), ghosts.end(), index);
  }

  unsigned int local_index(GlobalIndex index) const {
    Assert(has(index), dealii::ExcMessage("the index is neither owned nor a ghost"));
    if (owned.owns(index))
      return index - owned.first;
    return n_owned() + (std::lower_bound(ghosts.begin(), ghosts.end(), index) - ghosts.begin());
  }
  std::vector<unsigned int> local_indices(const std::vector<GlobalIndex> &indices) const;
  GlobalIndex global_index(std::size_t local) const {
    return local < n_owned() ? static_cast<GlobalIndex>(owned.first + local)
                             : ghosts[local - n_owned()];
  }

  /// Whether this rank exchanges nothing.
  bool is_alone() const { return ghosts.empty() && pattern->n_import_indices() == 0; }

  /// The rank that owns each local index.
  std::vector<unsigned int> owners() const;

  /// Gives the ghosts their owners' values. Collective, like all that follows.
  template <typename Number>
  void fetch(const Number *owned_values, Number *ghost_values) const;
  /// The transpose of that: adds the ghosts' values to their owners', and zeroes them.
  template <typename Number>
  void add_to_owners(Number *owned_values, Number *ghost_values) const;

  /// Raises each owner's value to the largest of its ghosts', and zeroes those.
  void raise_owners(double *owned_values, double *ghost_values) const;

  /// A vector's entries for all local indices.
  std::vector<double> local_values(const Vector &x) const;

  /// Appends the entries that belong to a local index.
  using EntriesOf = std::function<void(unsigned int, std::vector<MatrixEntry> &)>;
  /// The owners' entries for one ghost after the other.
  std::vector<MatrixEntry> fetch_entries(const EntriesOf &of_owned) const;

private:
  template <typename Number>
  void reduce(dealii::VectorOperation::values operation, Number *owned_values,
              Number *ghost_values) const;

  Distribution owned;
  std::vector<GlobalIndex> ghosts;
  std::shared_ptr<const dealii::Utilities::MPI::Partitioner> pattern;
  mutable std::tuple<std::vector<float>, std::vector<double>> buffers;
  mutable std::vector<MPI_Request> requests;
};

/// Sends entries to the ranks that own their rows, and returns all those of this rank. Collective.
std::vector<MatrixEntry> send_to_owners(const Distribution &rows, std::vector<MatrixEntry> entries);

} // namespace bulksurf
