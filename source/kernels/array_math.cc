// out[i] = a[i] op b[i]: the steps of which the formula of a source is made, for many nodes at
// once.

#include <bulksurf/kernels/array_math.h>
#include <bulksurf/kernels/instruction_sets.h>

#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/array_math.cc"
#include <hwy/foreach_target.h>
// The two below must come after it.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace bulksurf::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <ArrayOperation operation>
void apply(std::size_t n, double *out, const double *a, const double *b) {
  const hn::CappedTag<double, 8> tag;
  for (std::size_t i = 0; i < n; i += hn::MaxLanes(tag)) {
    const auto x = hn::LoadU(tag, a + i);
    if constexpr (operation == ArrayOperation::add)
      hn::StoreU(hn::Add(x, hn::LoadU(tag, b + i)), tag, out + i);
    else if constexpr (operation == ArrayOperation::subtract)
      hn::StoreU(hn::Sub(x, hn::LoadU(tag, b + i)), tag, out + i);
    else if constexpr (operation == ArrayOperation::multiply)
      hn::StoreU(hn::Mul(x, hn::LoadU(tag, b + i)), tag, out + i);
    else if constexpr (operation == ArrayOperation::divide)
      hn::StoreU(hn::Div(x, hn::LoadU(tag, b + i)), tag, out + i);
    else if constexpr (operation == ArrayOperation::root)
      hn::StoreU(hn::Sqrt(x), tag, out + i);
    else {
      // Highway's exponential is not meant for an overflow, or for what is not a number.
      const auto is_safe = hn::Lt(hn::Abs(x), hn::Set(tag, 700));
      std::array<double, hn::MaxLanes(tag)> given{};
      hn::StoreU(x, tag, given.data());
      hn::StoreU(hn::Exp(tag, hn::IfThenElseZero(is_safe, x)), tag, out + i);
      for (std::size_t k = 0; !hn::AllTrue(tag, is_safe) && k < given.size(); ++k)
        out[i + k] = std::abs(given[k]) < 700 ? out[i + k] : std::exp(given[k]);
    }
  }
}

void apply_any(ArrayOperation operation, std::size_t n, double *out, const double *a,
               const double *b) {
  using Op = ArrayOperation;
  static constexpr std::array all{apply<Op::add>,    apply<Op::subtract>, apply<Op::multiply>,
                                  apply<Op::divide>, apply<Op::root>,     apply<Op::exponential>};
  all[static_cast<std::size_t>(operation)](n, out, a, b);
}

} // namespace bulksurf::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bulksurf {

HWY_EXPORT(apply_any);

void apply_to_arrays(ArrayOperation operation, std::size_t n, double *out, const double *a,
                     const double *b) {
  HWY_DYNAMIC_DISPATCH(apply_any)(operation, n, out, a, b);
}

} // namespace bulksurf
#endif
