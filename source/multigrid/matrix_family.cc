#include <bulksurf/multigrid/matrix_family.h>
#include <bulksurf/solvers/krylov.h>

namespace bulksurf {

Factors only(Part part, double factor) {
  Factors factors{};
  factors[part] = factor;
  return factors;
}

void MatrixFamily::add_rough_products(const SumProducts<float> &products) const {
  for (const auto &[result, factors, x] : products) {
    const std::vector<double> argument(x, x + space->locally_owned_size());
    std::vector<double> sums(result, result + argument.size());
    add_products({{sums.data(), factors, argument.data()}}, nullptr);
    std::copy(sums.begin(), sums.end(), result);
  }
}

const Vector &MatrixFamily::diagonal(Part part) const {
  Assert(has(part), dealii::ExcMessage("the family lacks this part"));
  std::optional<Vector> &found = known[part].diagonal;
  if (!found)
    add_diagonal_to(found.emplace(space), part);
  return *found;
}

const Vector &MatrixFamily::row_sums(Part part) const {
  std::optional<Vector> &found = known[part].row_sums;
  if (!found) {
    const std::vector<double> ones(space->locally_owned_size(), 1);
    add_products({{found.emplace(space).begin(), only(part), ones.data()}}, nullptr);
  }
  return *found;
}

double MatrixFamily::trace(Part part) const {
  std::optional<double> &found = known[part].trace;
  return found ? *found : found.emplace(diagonal(part).l1_norm());
}

double MatrixFamily::lumping(Part part) const {
  std::optional<double> &found = known[part].lumping;
  if (!found) {
    Vector signs = diagonal(part);
    for (double &entry : signs)
      entry = std::copysign(1.0, entry);
    const double sum = scalar_product(row_sums(part), signs);
    found = trace(part) > 0 ? sum / trace(part) : 1;
  }
  return *found;
}

/// The spectral radius of D^(-1/2) A D^(-1/2). Of a matrix that is not symmetric, the same of AᵀA
/// would be needed, and the norm of the Lanczos matrix stands in for it.
double MatrixFamily::bound(Part part) const {
  constexpr double margin = 1.15;
  std::optional<double> &found = known[part].bound;
  if (found)
    return *found;

  Vector scale = diagonal(part);
  for (double &entry : scale)
    entry = entry != 0 ? 1 / std::sqrt(std::abs(entry)) : 0;
  Vector start = zero();
  fill_randomly(start, 0);
  start.add(-0.4); // the mean that is left serves a mass, whose largest mode is smooth
  const Operator scaled = [&, work = zero()](Vector &result, const Vector &x) mutable {
    (work = x).scale(scale);
    add_products({{(result = 0).begin(), only(part), work.begin()}}, nullptr);
    result.scale(scale);
  };
  return found.emplace(margin * std::max(estimate_spectral_radius(scaled, start), 1.0));
}

void AssembledFamily::add_products(const SumProducts<double> &products, const Rows *rows) const {
  for (const Part part : all_parts) {
    std::vector<SparseMatrix::Product> own;
    for (const auto &[result, factors, x] : products)
      if (factors[part] != 0)
        own.push_back({result, factors[part], x});
    if (!own.empty())
      members[part].value().matrix.add_products(own, rows);
  }
}

} // namespace bulksurf
