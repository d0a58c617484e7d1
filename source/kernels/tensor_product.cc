// out[k][j][i] = Σ Z[k][c] Y[j][b] X[i][a] in[c][b][a], for tables X, Y and Z of any size.
//
// It takes one direction after the other: each turn contracts the fastest index, and makes the new
// one the slowest. Each lane of a register works on a cell of its own.

#include <bulksurf/kernels/instruction_sets.h>
#include <bulksurf/kernels/tensor_product.h>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/tensor_product.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace bulksurf::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <typename Number>
void turn(const LineTable &table, std::size_t n_lines, const Lanes<Number> *in,
          Lanes<Number> *out) {
  const hn::CappedTag<Number, batch_size> tag;
  const std::size_t n = table.n_columns;
  for (std::size_t row = 0; row < table.n_rows; ++row, out += n_lines)
    for (std::size_t line = 0; line < n_lines; ++line)
      for (std::size_t lane = 0; lane < batch_size; lane += hn::MaxLanes(tag)) {
        auto sum = hn::Zero(tag);
        for (std::size_t j = 0; j < n; ++j)
          sum = hn::MulAdd(hn::Set(tag, static_cast<Number>(table.entries[row * n + j])),
                           hn::Load(tag, &in[line * n + j][lane]), sum);
        hn::Store(sum, tag, &out[line][lane]);
      }
}

constexpr auto &turn_single = turn<float>;
constexpr auto &turn_double = turn<double>;

} // namespace bulksurf::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bulksurf {

HWY_EXPORT(turn_single);
HWY_EXPORT(turn_double);

template <typename Number>
void apply_tensor_product(const LineTables &tables, BatchValues<Number> &values,
                          BatchValues<Number> &work) {
  std::size_t size = 1;
  for (const LineTable *table : tables)
    size *= table != nullptr ? table->n_columns : 1;
  for (const LineTable *table : tables) {
    if (table == nullptr)
      return;
    const std::size_t n_lines = size / table->n_columns;
    size = n_lines * table->n_rows;
    work.resize(std::max({work.size(), values.size(), size}));
    if constexpr (std::is_same_v<Number, float>)
      HWY_DYNAMIC_DISPATCH(turn_single)(*table, n_lines, values.data(), work.data());
    else
      HWY_DYNAMIC_DISPATCH(turn_double)(*table, n_lines, values.data(), work.data());
    values.swap(work);
  }
}

template void apply_tensor_product(const LineTables &, BatchValues<float> &, BatchValues<float> &);
template void apply_tensor_product(const LineTables &, BatchValues<double> &,
                                   BatchValues<double> &);

} // namespace bulksurf
#endif
