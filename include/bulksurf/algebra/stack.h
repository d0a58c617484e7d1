#pragma once

#include <bulksurf/algebra/selection.h>

#include <valarray>

namespace bulksurf {

/// A size below this would underflow when it is squared.
constexpr double too_small_to_square = 1e-120;

/// Vectors of several spaces as one. Each rank holds its entries of one part after the other, so
/// solvers need not know of the parts. A stack of one is that space itself.
class Stack {
public:
  /// The prototypes must outlive it.
  explicit Stack(const std::vector<const Vector *> &prototypes);

  const Vector &zero() const { return stacked ? *stacked : *first; }
  MPI_Comm comm() const { return first->get_mpi_communicator(); }
  const Selection &operator[](std::size_t part) const { return selections[part]; }

  /// This rank's entries of a part.
  struct Run {
    std::size_t offset; ///< Among this rank's entries of the stack.
    std::size_t length;
    /// In the order of one whole part after the other, which is the same on any number of ranks.
    std::size_t global_offset;
  };
  const std::vector<Run> &runs() const { return own_runs; }

  /// The scalar product within each part, over all ranks. Without `b`, the sum of each part.
  std::valarray<double> products(const Vector &a, const Vector *b = nullptr) const;
  /// The root mean square of each part.
  std::valarray<double> sizes(const Vector &vector) const {
    return std::sqrt(products(vector, &vector) / counts);
  }

  /// Multiplies each part by its factor.
  void scale(Vector &vector, const std::valarray<double> &factors) const;

  /// Adds the rows of the stack that these rows of a part are.
  void append_rows(Rows &to, std::size_t part, const Rows &rows) const;

private:
  const Vector *first;
  std::optional<Vector> stacked;
  std::vector<Selection> selections;
  std::vector<Run> own_runs;
  std::valarray<double> counts; ///< Of the entries of each part, and at least 1.
};

} // namespace bulksurf
