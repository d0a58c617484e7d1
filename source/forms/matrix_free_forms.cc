// The forms as weights for the cell kernel.
#include <bulksurf/base/collective.h>
#include <bulksurf/forms/forms.h>
#include <bulksurf/forms/point_weights.h>
#include <bulksurf/kernels/cell_product.h>
#include <bulksurf/spaces/cell_basis.h>

namespace bulksurf {
namespace {

/// For each part, what the kernel multiplies by. Those that are not needed are empty.
std::vector<CellWeights> weigh_points(const Domain &domain, std::size_t n_batches,
                                      const Coefficients &coefficients,
                                      const Forms::Options &options) {
  PointWeights points(domain, coefficients, options);
  std::vector<CellWeights> weights;
  weights.reserve(all_parts.size());
  for (const Part part : all_parts)
    weights.emplace_back(n_batches, points[part].size());
  fail_together(domain.nodes().comm, [&] {
    for (std::size_t batch = 0; batch < n_batches; ++batch) {
      points.select(batch);
      for (const Part part : all_parts)
        weights[part].append(points[part]);
    }
  });
  return weights;
}

/// Adds Σ weight ∂ᵈφᵢ ∂ᵉφᵢ over the points to each node i, for entry (d, e) of the terms' weights.
/// The shape functions are products, so that is a tensor product too.
void add_diagonal_part(const CellNodes &cells, const std::vector<CellForm::Term> &terms,
                       std::optional<std::array<unsigned int, 2>> entry, double *sums) {
  const std::vector<double> nodes = line_nodes(cells.degree);
  const std::vector<double> points = LineRule::gauss(cells.degree + 1).points;
  const std::array shapes{LineTable::values(nodes, points).transposed(),
                          LineTable::slopes(nodes, points).transposed()};
  std::array<LineTable, 3> products;
  LineTables tables{};
  for (unsigned int d = 0; d < cells.dim; ++d) {
    const auto factor = [&](unsigned int k) { return shapes[entry && (*entry)[k] == d ? 1 : 0]; };
    tables[d] = &(products[d] = factor(0).times(factor(1)));
  }
  const std::size_t stride = entry ? n_symmetric(cells.dim) : 1;
  const std::size_t offset = entry ? symmetric_index((*entry)[0], (*entry)[1]) : 0;
  const double mirrored = entry && (*entry)[0] != (*entry)[1] ? 2 : 1;

  BatchValues<double> values;
  BatchValues<double> work;
  for (std::size_t batch = 0; !terms.empty() && batch < cells.n_batches(); ++batch) {
    values.assign(cells.per_cell, {});
    for (const auto &[factor, weights] : terms)
      for (std::size_t q = 0; q < cells.per_cell; ++q)
        weights->add_to(values[q], mirrored * factor, batch, q * stride + offset);
    apply_tensor_product(tables, values, work);
    cells.scatter(batch, values, sums);
  }
}

class MatrixFreeFamily : public MatrixFamily {
public:
  MatrixFreeFamily(const Domain &domain, const Coefficients &coefficients,
                   const Forms::Options &options)
      : MatrixFamily(domain.nodes().zero), batches(domain.batches()),
        weights(weigh_points(domain, batches->cells.n_batches(), coefficients, options)) {}

  bool has(Part part) const override { return !weights[part].empty(); }

  void add_products(const SumProducts<double> &products, const Rows *rows) const override {
    add_each(products, rows != nullptr ? &batches->batches_that_reach(*rows) : nullptr);
  }

  void add_rough_products(const SumProducts<float> &products) const override {
    add_each(products, nullptr);
  }

private:
  template <typename Number>
  void add_each(const SumProducts<Number> &products, const Rows *some_batches) const {
    const Constraints &constraints = batches->constraints;
    const std::size_t n_owned = constraints.n_owned();
    std::vector<Number> in(constraints.size() - n_owned), out = in;
    for (const auto &[result, factors, x] : products) {
      constraints.distribute(x, in.data());
      add_cell_products<Number>(batches->cells, cell_form(factors), {x, in.data(), n_owned},
                                {result, out.data(), n_owned}, some_batches);
      constraints.condense(result, out.data());
    }
  }

  void add_diagonal_to(Vector &diagonal, Part part) const override {
    const CellForm terms = cell_form(only(part));
    std::vector<double> sums(batches->constraints.size());
    add_diagonal_part(batches->cells, terms.of_values, std::nullopt, sums.data());
    for (unsigned int d = 0; d < batches->cells.dim; ++d)
      for (unsigned int e = 0; e <= d; ++e)
        add_diagonal_part(batches->cells, terms.of_gradients, {{d, e}}, sums.data());
    batches->constraints.add_to(diagonal.begin(), 1, sums, Constraints::Weights::squares);
  }

  CellForm cell_form(const Factors &factors) const {
    CellForm form;
    for (const Part part : all_parts)
      if (factors[part] != 0) {
        Assert(has(part), dealii::ExcMessage("these forms were built without that part"));
        (is_a_mass(part) ? form.of_values : form.of_gradients)
            .push_back({factors[part], &weights[part]});
      }
    return form;
  }

  std::shared_ptr<const CellBatches> batches;
  std::vector<CellWeights> weights;
};

} // namespace

std::shared_ptr<const MatrixFamily> make_matrix_free_family(const Domain &domain,
                                                            const Coefficients &coefficients,
                                                            const Forms::Options &options) {
  return std::make_shared<MatrixFreeFamily>(domain, coefficients, options);
}

} // namespace bulksurf
