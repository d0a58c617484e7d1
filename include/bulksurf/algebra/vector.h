#pragma once

#include <deal.II/lac/la_parallel_vector.h>

#include <cstdint>
#include <deque>
#include <functional>
#include <vector>

namespace bulksurf {

/// All vectors of one space are copies of one prototype, so they share a partitioner and
/// operations between them need no check over the network. They have no ghosts; see Halo.
using Vector = dealii::LinearAlgebra::distributed::Vector<double>;

/// One of the two types that Trilinos takes.
using GlobalIndex =
    std::conditional_t<sizeof(dealii::types::global_dof_index) == 8, long long, int>;

/// Positions among this rank's entries of a vector.
using Rows = std::vector<unsigned int>;

/// Sets its first argument to a linear map of the second.
using Operator = std::function<void(Vector &, const Vector &)>;

/// The prototype of a space of which this rank owns so many entries, after those of lower ranks.
Vector make_vector(std::size_t n_owned, MPI_Comm comm);
/// The vector of that space whose entries are their own global indices.
Vector own_indices(Vector prototype);
/// The vector of that space that is 1 in these rows, and else 0.
Vector marks_at(Vector prototype, const Rows &rows);

void zero_rows(Vector &vector, const Rows &rows);
void copy_rows(Vector &to, const Vector &from, const Rows &rows);
Rows nonzero_rows(const Vector &vector);

/// The scalar product of this rank's entries.
double local_product(const Vector &a, const Vector &b);
/// That of all. Unlike deal.II's, it may be infinite in a debug build too.
double scalar_product(const Vector &a, const Vector &b);
/// Those of x with each of the others, in one reduction.
std::vector<double> scalar_products(const Vector &x, const std::deque<Vector> &others);

/// Of the entries of all ranks.
double sum_of(const Vector &vector);
double min_of(const Vector &vector);
double max_of(const Vector &vector);
double largest_size(const Vector &vector);
bool is_finite(const Vector &vector);

/// result += factor diag(diagonal) x.
void add_scaled(Vector &result, double factor, const Vector &diagonal, const Vector &x);

/// The operator followed by zeroing these rows.
Operator masked(Operator apply, Rows rows);

/// The sum of weight times vector over the terms, in all rows or the given ones. The result may
/// be one of the terms.
using Combination = std::vector<std::pair<double, const Vector *>>;
void combine(Vector &result, const Combination &terms);
void combine(Vector &result, const Combination &terms, const Rows &rows);
/// Several at once, in one pass. Any result may be a term of any sum.
void combine_together(const std::vector<Vector *> &results, const std::vector<Combination> &sums);

/// Uniform values in [0, 1) that depend on the global index alone.
void fill_randomly(Vector &vector, std::uint64_t seed);

} // namespace bulksurf
