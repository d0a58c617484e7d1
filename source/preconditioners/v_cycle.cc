#include <bulksurf/preconditioners/v_cycle.h>

#include <deal.II/base/mpi.h>

#include <cmath>

namespace bulksurf {

template <typename Number>
class VCycle {
public:
  VCycle(std::vector<Level<Number>> all, double scale) : levels(std::move(all)), scale(scale) {
    for (const Level<Number> &level : levels)
      vectors.push_back({Values(level.n_rows), Values(level.n_rows), Values(level.n_rows)});
  }

  /// A residual may have any size, so the cycle gets it in units of its largest entry.
  void apply(Vector &x, const Vector &b) {
    const double *in = b.begin();
    const std::size_t n = levels[0].n_rows;
    double largest = std::numeric_limits<double>::min();
#pragma omp simd reduction(max : largest)
    for (std::size_t i = 0; i < n; ++i)
      largest = std::max(largest, std::abs(in[i]));
    largest = dealii::Utilities::MPI::max(largest, b.get_mpi_communicator());
    // Adding and subtracting this drops what would be denormal, which processors handle slowly.
    constexpr Number dust = 1e-15F * std::numeric_limits<Number>::epsilon();
    std::transform(in, in + n, vectors[0].b.begin(), [factor = 1 / largest](double value) {
      return (static_cast<Number>(factor * value) + dust) - dust;
    });
    cycle(0);
    std::transform(vectors[0].x.begin(), vectors[0].x.begin() + n, x.begin(),
                   [factor = scale * largest](Number value) { return factor * value; });
  }

  void set_damping(const Vector &diagonal) {
    std::transform(diagonal.begin(), diagonal.end(), vectors[0].r.begin(),
                   [&](double value) { return static_cast<Number>(scale * value); });
    for (std::size_t k = 0; k < levels.size(); ++k) {
      for (Number &value : vectors[k].r) // an interpolation may have negative entries
        value = std::max<Number>(value, 0);
      levels[k].smoother->set_damping(vectors[k].r);
      if (levels[k].transfer)
        levels[k].transfer->restrict(vectors[k + 1].r, vectors[k].r);
    }
  }

private:
  using Values = LevelVector<Number>;
  struct Vectors {
    Values x, b, r;
  };

  void cycle(std::size_t k) {
    auto &[x, b, r] = vectors[k];
    levels[k].smoother->presmooth(x, r, b);
    if (levels[k].transfer) {
      levels[k].transfer->restrict(vectors[k + 1].b, r);
      cycle(k + 1);
      levels[k].transfer->add_prolongation(x, vectors[k + 1].x, r);
    }
    levels[k].smoother->postsmooth(x, r, b);
  }

  std::vector<Level<Number>> levels;
  double scale;
  std::vector<Vectors> vectors;
};

template <typename Number>
Preconditioner make_v_cycle(std::vector<Level<Number>> levels, double scale) {
  const auto cycle = std::make_shared<VCycle<Number>>(std::move(levels), scale);
  return {[cycle](Vector &x, const Vector &b) { cycle->apply(x, b); }, "",
          [cycle](const Vector &diagonal) { cycle->set_damping(diagonal); }};
}

template Preconditioner make_v_cycle(std::vector<Level<float>>, double);
template Preconditioner make_v_cycle(std::vector<Level<double>>, double);

} // namespace bulksurf
