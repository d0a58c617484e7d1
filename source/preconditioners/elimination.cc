#include <bulksurf/base/collective.h>
#include <bulksurf/multigrid/sparse_lu.h>
#include <bulksurf/preconditioners/smoothers.h>

#include <numeric>

namespace bulksurf {
namespace {

/// With it rank 0 has all entries, and its local indices are the global ones.
Halo gathering_halo(const Distribution &space) {
  std::vector<GlobalIndex> all(this_rank(space.comm) == 0 ? space.n_total : 0);
  std::iota(all.begin(), all.end(), 0);
  return {space, all};
}

template <typename Number>
class Elimination : public Smoother<Number> {
public:
  using Values = LevelVector<Number>;

  Elimination(std::shared_ptr<const SparseMatrix> a, const LevelSetup &setup)
      : matrix(std::move(a)), halo(gathering_halo(matrix->sparsity()->halo.space())),
        fixed(halo.local_values(setup.fixed)), scale(setup.scale), mass(setup.mass),
        work(halo.size()) {
    SparseMatrix scaled(matrix->sparsity());
    scaled.add(scale, *matrix);
    const std::vector<MatrixEntry> entries = gather(scaled);
    std::vector<SparseLu::Entry> places;
    places.reserve(entries.size());
    for (const MatrixEntry &entry : entries)
      places.emplace_back(entry.row, entry.column);
    lu = {is_root() ? halo.size() : 0, places};
    factorize(entries);
  }

  void presmooth(Values &x, Values & /*r*/, const Values &b) override {
    const std::size_t n = halo.n_owned();
    std::copy_n(b.begin(), n, work.begin());
    halo.fetch(work.data(), work.data() + n);
    for (std::size_t row = 0; row < work.size(); ++row)
      work[row] = is_root() && fixed[row] == 0 ? work[row] : 0;
    lu.solve(factors.data(), work.data(), 1);
    halo.add_to_owners(work.data(), work.data() + n);
    std::copy_n(work.begin(), n, x.begin());
  }

  void postsmooth(Values & /*x*/, Values & /*work*/, const Values & /*b*/) override {}

  void set_damping(Values &diagonal) override {
    SparseMatrix damped(matrix->sparsity());
    damped.values() = damped_values(*matrix, scale, mass.get(), diagonal);
    factorize(gather(damped));
  }

private:
  bool is_root() const { return this_rank(halo.space().comm) == 0; }

  /// Those of the free rows and columns, on rank 0.
  std::vector<MatrixEntry> gather(const SparseMatrix &a) const {
    const RowMatrix rows = a.by_rows();
    const auto append = [&](unsigned int row, std::vector<MatrixEntry> &entries) {
      for (auto [size, columns, values] = rows.row(row); size-- > 0;)
        entries.push_back(
            {halo.global_index(row), rows.columns().global_index(columns[size]), values[size]});
    };
    std::vector<MatrixEntry> all = halo.fetch_entries(append);
    for (unsigned int row = 0; is_root() && row < halo.n_owned(); ++row)
      append(row, all);
    all.erase(std::remove_if(all.begin(), all.end(),
                             [&](const MatrixEntry &entry) {
                               return fixed[entry.row] != 0 || fixed[entry.column] != 0;
                             }),
              all.end());
    return all;
  }

  void factorize(const std::vector<MatrixEntry> &entries) {
    factors.assign(lu.n_entries(), 0);
    for (std::size_t row = 0; is_root() && row < halo.size(); ++row)
      factors[lu.place_of(row, row)] = fixed[row] != 0 ? 1 : 0;
    for (const auto &[row, column, value] : entries)
      factors[lu.place_of(row, column)] = value;
    lu.factorize(factors.data(), 1);
  }

  std::shared_ptr<const SparseMatrix> matrix;
  Halo halo;
  std::vector<double> fixed;
  double scale;
  std::shared_ptr<const Forms> mass;
  SparseLu lu{0, {}};
  std::vector<double> factors, work;
};

} // namespace

template <typename Number>
std::unique_ptr<Smoother<Number>> make_elimination(const std::shared_ptr<const SparseMatrix> &a,
                                                   const LevelSetup &setup) {
  return std::make_unique<Elimination<Number>>(a, setup);
}

template std::unique_ptr<Smoother<float>>
make_elimination(const std::shared_ptr<const SparseMatrix> &, const LevelSetup &);
template std::unique_ptr<Smoother<double>>
make_elimination(const std::shared_ptr<const SparseMatrix> &, const LevelSetup &);

} // namespace bulksurf
