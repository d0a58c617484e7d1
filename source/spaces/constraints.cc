#include <bulksurf/base/buckets.h>
#include <bulksurf/kernels/cell_nodes.h>
#include <bulksurf/spaces/constraints.h>

#include <algorithm>
#include <cmath>

namespace bulksurf {
namespace {

Rows nodes_of_owned_cells(const NodeTable &table) {
  std::vector<bool> is_used(table.halo().size());
  for (const unsigned int cell : table.owned_cells())
    std::for_each_n(table.local_nodes(cell), table.nodes_per_cell(),
                    [&](unsigned int node) { is_used[node] = true; });
  Rows nodes;
  for (unsigned int node = 0; node < is_used.size(); ++node)
    if (is_used[node])
      nodes.push_back(node);
  return nodes;
}

} // namespace

Constraints::Constraints(const NodeTable &table, const Unknowns &unknowns)
    : table(table), indices(table.halo().size()) {
  const Rows nodes = nodes_of_owned_cells(table);
  if (unknowns.to_nodes()) {
    take_rows(*unknowns.to_nodes(), nodes);
    return;
  }
  // The owned nodes come first in both, and the ghosts keep their order.
  std::vector<GlobalIndex> ghosts;
  for (unsigned int k = 0; k < nodes.size(); ++k) {
    indices[nodes[k]] = k;
    if (nodes[k] >= table.halo().n_owned())
      ghosts.push_back(table.halo().global_index(nodes[k]));
  }
  around.emplace(table.halo().space(), ghosts);
}

void Constraints::take_rows(const SparseMatrix &matrix, const Rows &nodes) {
  const Halo &of_nodes = table.halo();
  const Sparsity &sparsity = *matrix.sparsity();
  const auto append_row = [&](unsigned int node, std::vector<MatrixEntry> &entries) {
    for (std::size_t k = sparsity.begin(node); k < sparsity.end(node); ++k)
      entries.push_back({of_nodes.global_index(node),
                         sparsity.columns().global_index(sparsity.column(k)), matrix.values()[k]});
  };
  std::vector<MatrixEntry> entries = of_nodes.fetch_entries(append_row);
  for (unsigned int node = 0; node < of_nodes.n_owned(); ++node)
    append_row(node, entries);
  const Buckets<MatrixEntry> rows(of_nodes.size(), [&](const auto &put) {
    for (const MatrixEntry &entry : entries)
      put(of_nodes.local_index(entry.row), entry);
  });

  std::vector<GlobalIndex> needed;
  for (const unsigned int node : nodes)
    std::transform(rows.begin(node), rows.end(node), std::back_inserter(needed),
                   std::mem_fn(&MatrixEntry::column));
  around.emplace(sparsity.columns().space(), needed);

  for (const unsigned int node : nodes) {
    if (rows.end(node) - rows.begin(node) == 1) { // the weights of a row add up to 1
      indices[node] = around->local_index(rows.begin(node)->column);
      continue;
    }
    indices[node] = size();
    for (const MatrixEntry *entry = rows.begin(node); entry != rows.end(node); ++entry)
      shares.emplace_back(around->local_index(entry->column), entry->value);
    starts.push_back(shares.size());
  }
}

template <typename Number>
void Constraints::distribute(const Number *owned, Number *others) const {
  around->fetch(owned, others);
  const NodeValues<const Number> values{owned, others, n_owned()};
  for (std::size_t index = around->size(); index < size(); ++index) {
    double sum = 0;
    for_each_share(index,
                   [&](unsigned int unknown, double weight) { sum += weight * values[unknown]; });
    others[index - n_owned()] = static_cast<Number>(sum);
  }
}

template <typename Number>
void Constraints::condense(Number *owned, Number *others, Weights kind) const {
  const NodeValues<Number> values{owned, others, n_owned()};
  for (std::size_t index = around->size(); index < size(); ++index)
    for_each_share(index,
                   [&, sum = std::exchange(values[index], 0)](unsigned int unknown, double weight) {
                     weight = kind == Weights::plain
                                  ? weight
                                  : (kind == Weights::sizes ? std::abs(weight) : weight * weight);
                     values[unknown] += static_cast<Number>(weight * sum);
                   });
  around->add_to_owners(owned, others);
}

std::vector<double> Constraints::local_values(const Vector &x) const {
  AssertDimension(x.locally_owned_size(), n_owned());
  std::vector<double> values(size());
  std::copy(x.begin(), x.end(), values.begin());
  distribute(values.data(), values.data() + n_owned());
  return values;
}

void Constraints::add_to(double *result, double factor, std::vector<double> &sums,
                         Weights kind) const {
  AssertDimension(sums.size(), size());
  condense(sums.data(), sums.data() + n_owned(), kind);
  for (std::size_t i = 0; i < n_owned(); ++i)
    result[i] += factor * sums[i];
}

Vector Constraints::unknowns_behind(std::vector<double> marks) const {
  AssertDimension(marks.size(), size());
  for (std::size_t index = around->size(); index < size(); ++index)
    for_each_share(index, [&](unsigned int unknown, double) {
      marks[unknown] = std::max(marks[unknown], marks[index]);
    });
  around->raise_owners(marks.data(), marks.data() + n_owned());
  Vector result = make_vector(n_owned(), around->space().comm);
  std::copy_n(marks.begin(), n_owned(), result.begin());
  return result;
}

template void Constraints::distribute(const float *, float *) const;
template void Constraints::distribute(const double *, double *) const;
template void Constraints::condense(float *, float *, Weights) const;
template void Constraints::condense(double *, double *, Weights) const;

} // namespace bulksurf
