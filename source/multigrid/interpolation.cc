#include <bulksurf/base/buckets.h>
#include <bulksurf/multigrid/interpolation.h>

namespace bulksurf {
namespace {

/// It stores P by columns, which are longer and more alike than its rows.
class SparseInterpolation : public Interpolation {
public:
  explicit SparseInterpolation(const SparseMatrix &p)
      : halo(p.sparsity()->columns()), row_sizes(p.sparsity()->n_rows()),
        columns(halo.size(),
                [&](const auto &put) {
                  p.for_each_entry([&](unsigned int row, unsigned int column, double value) {
                    put(column, {row, static_cast<float>(value)});
                  });
                }),
        exact(std::all_of(p.values(), p.values() + p.sparsity()->n_entries(), fits_a_float)
                  ? 0
                  : p.sparsity()->n_entries()) {
    std::vector<unsigned int> filled(halo.size());
    p.for_each_entry([&](unsigned int row, unsigned int column, double value) {
      row_sizes[row] += std::abs(value);
      if (!exact.empty())
        exact[columns.begin(column) - columns.begin(0) + filled[column]++] = value;
    });
  }

  void add_prolongation(float *fine, const float *coarse) const override { spread(fine, coarse); }
  void add_prolongation(double *fine, const double *coarse) const override { spread(fine, coarse); }

  void restrict(float *coarse, const float *fine) const override {
    collect(coarse, [fine](const Entry &entry) { return entry.value * fine[entry.row]; });
  }
  void restrict(double *coarse, const double *fine) const override {
    collect(coarse, [&](const Entry &entry) { return value_of<double>(entry) * fine[entry.row]; });
  }
  void lump(Vector &coarse, const Vector &fine) const override {
    collect(coarse.begin(), [this, values = fine.begin()](const Entry &entry) {
      return std::abs(value_of<double>(entry)) / row_sizes[entry.row] * values[entry.row];
    });
  }

private:
  static bool fits_a_float(double value) { return value == static_cast<float>(value); }

  struct Entry {
    unsigned int row;
    float value;
  };

  template <typename Number>
  Number value_of(const Entry &entry) const {
    const bool serves = std::is_same_v<Number, float> || exact.empty();
    return serves ? entry.value : static_cast<Number>(exact[&entry - columns.begin(0)]);
  }

  template <typename Number>
  void spread(Number *fine, const Number *coarse) const {
    std::vector<Number> ghosts(halo.n_ghosts());
    halo.fetch(coarse, ghosts.data());
    for (std::size_t column = 0; column < halo.size(); ++column) {
      const Number value =
          column < halo.n_owned() ? coarse[column] : ghosts[column - halo.n_owned()];
      for (const auto *entry = columns.begin(column); entry != columns.end(column); ++entry)
        fine[entry->row] += value_of<Number>(*entry) * value;
    }
  }

  template <typename Number, typename Share>
  void collect(Number *coarse, const Share &share_of) const {
    std::vector<Number> ghosts(halo.n_ghosts());
    for (std::size_t column = 0; column < halo.size(); ++column)
      (column < halo.n_owned() ? coarse[column] : ghosts[column - halo.n_owned()]) =
          std::transform_reduce(columns.begin(column), columns.end(column), Number(0),
                                std::plus<>(), share_of);
    halo.add_to_owners(coarse, ghosts.data());
  }

  Halo halo;
  std::vector<double> row_sizes;
  Buckets<Entry> columns;
  std::vector<double> exact; ///< The values of those entries, unless they are the same.
};

} // namespace

std::shared_ptr<const Interpolation> make_interpolation(const SparseMatrix &p) {
  return std::make_shared<SparseInterpolation>(p);
}

} // namespace bulksurf
