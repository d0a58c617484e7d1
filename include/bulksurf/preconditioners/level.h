#pragma once

#include <bulksurf/algebra/halo.h>

#include <memory>

namespace bulksurf {

/// A vector of one level, in single or double precision: its owned entries, and then whatever the
/// last one to use it has left of its ghosts.
template <typename Number>
using LevelVector = std::vector<Number>;

/// Lengthens it if need be, and returns where the ghosts of this halo begin.
template <typename Number>
Number *ghosts_in(LevelVector<Number> &vector, const Halo &halo) {
  vector.resize(std::max(vector.size(), halo.size()));
  return vector.data() + halo.n_owned();
}

/// A residual may have any size, so a level gets it in units of its largest entry, which is
/// returned.
template <typename Number>
double copy_in_units(LevelVector<Number> &to, const Vector &from);
/// to = unit times from.
template <typename Number>
void copy_back(Vector &to, double unit, const LevelVector<Number> &from);

/// Improves the solution of A x = b on one level. It leaves x zero in the level's fixed rows, and
/// pays no heed to b there.
template <typename Number>
class Smoother {
public:
  virtual ~Smoother() = default;

  /// Starts from zero, and gives r = b - A x too.
  virtual void presmooth(LevelVector<Number> &x, LevelVector<Number> &r,
                         const LevelVector<Number> &b) = 0;
  /// The adjoint of that, which keeps the cycle symmetric. `work` is overwritten.
  virtual void postsmooth(LevelVector<Number> &x, LevelVector<Number> &work,
                          const LevelVector<Number> &b) = 0;

  /// From now on A has a further term with this diagonal, which is replaced by that term's row
  /// sums. On the finest level the term is R M° R for a diagonal R, and elsewhere it is lumped.
  virtual void set_damping(LevelVector<Number> &diagonal) = 0;
};

/// The interpolation P from the next coarser level.
template <typename Number>
class Transfer {
public:
  virtual ~Transfer() = default;

  /// coarse = Pᵀ fine, which may overwrite `fine`.
  virtual void restrict(LevelVector<Number> &coarse, LevelVector<Number> &fine) = 0;
  /// fine += P coarse. `work` is a fine vector, and is overwritten.
  virtual void add_prolongation(LevelVector<Number> &fine, LevelVector<Number> &coarse,
                                LevelVector<Number> &work) = 0;
};

template <typename Number>
struct Level {
  std::size_t n_rows;
  std::unique_ptr<Smoother<Number>> smoother;
  std::unique_ptr<Transfer<Number>> transfer{}; ///< Null on the last level.
};

} // namespace bulksurf
