#include <bulksurf/preconditioners/v_cycle.h>

#include <algorithm>

namespace bulksurf {

template <typename Number>
class VCycle {
public:
  VCycle(std::vector<Level<Number>> all, double scale) : levels(std::move(all)), scale(scale) {
    for (const Level<Number> &level : levels)
      vectors.push_back({Values(level.n_rows), Values(level.n_rows), Values(level.n_rows)});
  }

  void apply(Vector &x, const Vector &b) {
    const double unit = copy_in_units(vectors[0].b, b);
    cycle(0);
    copy_back(x, scale * unit, vectors[0].x);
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
