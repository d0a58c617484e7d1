#include <bulksurf/multigrid/matrix_family.h>

namespace bulksurf {
namespace {

class PackedFamily : public MatrixFamily {
public:
  PackedFamily(const Vector &prototype, PackedMembers members)
      : MatrixFamily(prototype), members(std::move(members)) {}

  bool has(Part part) const override { return members[part].has_value(); }
  std::optional<MatrixRows> entries(Part part) const override {
    return has(part) ? std::optional(members[part]->rows()) : std::nullopt;
  }

  /// Two parts for one result share a pass.
  void add_products(const SumProducts<double> &products, const Rows *rows) const override {
    std::vector<std::pair<const PackedMatrix<double> *, SparseMatrix::Product>> singles;
    for (const auto &[result, factors, x] : products)
      for (const Part part : all_parts)
        if (factors[part] != 0)
          singles.push_back({&members[part].value(), {result, factors[part], x}});
    for (std::size_t k = 0; k < singles.size();) {
      const auto &[a, first] = singles[k++];
      if (rows == nullptr && k < singles.size() && singles[k].second.result == first.result &&
          a->shares_places(*singles[k].first)) {
        const auto &[b, second] = singles[k++];
        a->add_products(first.result, first.factor, first.x, *b, second.factor, second.x);
      } else
        a->add_product(first.result, first.factor, first.x, rows);
    }
  }

private:
  void add_diagonal_to(Vector &diagonal, Part part) const override {
    for (std::size_t row = 0; row < diagonal.locally_owned_size(); ++row)
      diagonal.begin()[row] += members[part]->diagonal(row);
  }

  PackedMembers members;
};

} // namespace

std::shared_ptr<const MatrixFamily> make_packed_family(const Vector &prototype,
                                                       PackedMembers members) {
  return std::make_shared<PackedFamily>(prototype, std::move(members));
}

} // namespace bulksurf
