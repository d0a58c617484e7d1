#include <bulksurf/adaptivity/estimates.h>

#include "support.h"

namespace bulksurf {
namespace {

Results flow_of(double value, double others = 0) {
  return {{1}, {{"flow", {{value}}, std::abs(value), others}}};
}

TEST(Estimates, ShowNoMoreDigitsThanAreKnown) {
  EXPECT_EQ(with_error(0.52787, 0.0021), "0.528 ± 0.003");
  EXPECT_EQ(with_error(-248.166, 1.3), "-248 ± 2");
  EXPECT_EQ(with_error(293.4, 62), "290 ± 70");
  EXPECT_EQ(with_error(1.23456, 0.095), "1.2 ± 0.1");
  EXPECT_EQ(with_error(4.380834e17, 2e14), "4.381e+17 ± 2e+14");
  EXPECT_EQ(with_error(9.9996e-7, 1e-9), "1.000e-06 ± 1e-09");
  EXPECT_EQ(with_error(-1e-9, 0.004), "0.000 ± 0.004");
  EXPECT_EQ(with_error(-1e-12, 6e-11), "0 ± 6e-11");
  EXPECT_EQ(with_error(300, 0), "300 ± 0");
}

TEST(Estimates, CoverTheRestOfAGeometricSequence) {
  for (const double rho : {0.05, 0.25, 0.5, 0.7}) {
    Estimates estimates;
    estimates.update(flow_of(2), flow_of(1 + rho), {});
    for (int pass = 2; pass < 8; ++pass) {
      const Results fine = flow_of(1 + std::pow(rho, pass));
      estimates.update(flow_of(1 + std::pow(rho, pass - 1)), fine, {rho, false});
      const double ratio = estimates.of_last_row(fine).at("flow") / std::pow(rho, pass);
      EXPECT_GE(ratio, 1) << rho;
      EXPECT_LE(ratio, 20) << rho;
    }
  }
}

TEST(Estimates, AreNotFooledByOneAgreement) {
  Estimates estimates;
  estimates.update(flow_of(2), flow_of(1.5), {});
  estimates.update(flow_of(1.5), flow_of(1.5), {0.5, false});
  EXPECT_GT(estimates.worst_share(), 0.05);
}

TEST(Estimates, DenyALimitOnlyOnTinyCells) {
  for (const bool is_deep : {false, true}) {
    Estimates estimates;
    for (int pass = 1; pass < 6; ++pass)
      estimates.update(flow_of(pass), flow_of(pass + 1), {0.9, false, false, is_deep});
    EXPECT_EQ(estimates.without_limit().size(), is_deep ? 1 : 0);
    EXPECT_EQ(estimates.worst_share() == 0, is_deep);
  }
}

TEST(Estimates, HoldAZeroAgainstItsLikeAndASmallNumberAgainstItself) {
  Estimates zero, small;
  for (int pass = 0; pass < 5; ++pass) {
    EXPECT_TRUE(zero.empty() || zero.worst_share() > 0.01); // it might still be a small number
    zero.update(flow_of(2e-4, 1), flow_of(-1e-5, 1), {});
  }
  EXPECT_LT(zero.worst_share(), 0.01);
  small.update(flow_of(1.1e-3, 1), flow_of(1e-3, 1), {});
  EXPECT_GE(small.worst_share(), 0.099);
}

} // namespace
} // namespace bulksurf
