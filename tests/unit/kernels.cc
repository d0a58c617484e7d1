#include <bulksurf/forms/forms.h>
#include <bulksurf/kernels/array_math.h>
#include <bulksurf/kernels/instruction_sets.h>

#include "meshes.h"
#include "support.h"

namespace bulksurf {
namespace {

/// From the best one that this processor has to the portable code, which comes last.
void for_each_instruction_set(const std::function<void()> &work) {
  const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  ASSERT_NE(targets.back() & (HWY_SCALAR | HWY_EMU128), 0);
  for (const std::int64_t target : targets) {
    SCOPED_TRACE(hwy::TargetName(target));
    hwy::SetSupportedTargetsForTest(target);
    work();
  }
  hwy::SetSupportedTargetsForTest(0);
}

EquationParameters equation_with(const Expression &varying) {
  return {{2 + varying, ""}, {3 - varying, ""}, {varying, ""}, {}, {}};
}

void expect_agreement(const std::shared_ptr<const Domain> &domain,
                      const EquationParameters &equation) {
  const Coefficients coefficients(equation, !domain->is_bulk());
  const auto assembled = make_forms(domain, coefficients, {});
  const Form form{5, 0.7, 3, 0.2};
  const Vector u = interpolated(domain->nodes());
  for_each_instruction_set([&] {
    const auto matrix_free = make_forms(domain, coefficients, {true});
    Vector difference = u;
    assembled->vmult(difference, form, u);
    matrix_free->vmult_add(difference, -1 * form, u, nullptr);
    EXPECT_LT(difference.linfty_norm(), 1e-12);
    assembled->add_diagonal_to(difference, form);
    matrix_free->add_diagonal_to(difference, -1 * form);
    EXPECT_LT(difference.linfty_norm(), 1e-12);
  });
}

TEST(ParallelKernels, MatrixFreeAgreesWithAssembled) {
  const Expression x = Expression::variable("x");
  for (const auto &[shape, degree] :
       {std::pair{Shape::ball, 2}, {Shape::ball, 3}, {Shape::disk, 2}, {Shape::disk, 5}}) {
    SCOPED_TRACE(fmt::format("{}, degree {}", name_of(shape), degree));
    const auto bulk = make_bulk(coarse_shape(shape, false), 0, degree, MPI_COMM_WORLD);
    for (const Expression &varying : {Expression(1), x * x})
      for (const auto &domain : {bulk, bulk->boundary({0})})
        expect_agreement(domain, equation_with(varying));
  }
}

TEST(ParallelKernels, PackedAgreesWithTrilinosAtHangingNodes) {
  CoarseMesh ball = coarse_shape(Shape::ball, false);
  refine_where(ball, 0, [](const Position &x) { return x[0] > 0.3; });
  const auto bulk = make_bulk(ball, 0, 2, MPI_COMM_WORLD);
  const Coefficients coefficients(equation_with(Expression::variable("x")), false);
  const Form form{5, 0.7, 3, 0.2};
  const Vector u = interpolated(bulk->nodes());
  const Rows some = boundary_rows(*bulk, {0});
  for (const bool lumped : {false, true}) {
    Vector expected = u, whole = u, part = u;
    make_forms(bulk, coefficients, {false, lumped, false})->vmult(expected, form, u);
    const auto packed = make_forms(bulk, coefficients, {false, lumped, true});
    packed->vmult(whole, form, u);
    packed->vmult(part, form, u, &some);
    EXPECT_LT(relative_distance(whole, expected), 1e-13);
    copy_rows(whole, part, some);
    EXPECT_LT(relative_distance(whole, expected), 1e-13);
  }
}

TEST(ParallelKernels, AllDegreesAndPrecisionsAgreeWithThePortableCode) {
  for (const Shape shape : {Shape::disk, Shape::ball})
    for (unsigned int degree = 2; degree <= 6; ++degree) {
      SCOPED_TRACE(fmt::format("{}, degree {}", name_of(shape), degree));
      const auto bulk = make_bulk(coarse_shape(shape, false), 0, degree, MPI_COMM_WORLD);
      for (const auto &domain : {bulk, bulk->boundary({0})}) {
        const auto forms = make_forms(domain, {equation_with(1), !domain->is_bulk()}, {true});
        const Vector u = random_vector(domain->nodes().zero, degree);
        const std::vector<float> rounded(u.begin(), u.end());
        std::vector<Vector> full;
        std::vector<Vector> single;
        for_each_instruction_set([&] {
          forms->vmult(full.emplace_back(u), Form::implicit(7), u);
          std::vector<float> product(rounded.size());
          forms->matrices()->add_rough_products(
              {{product.data(), forms->factors(Form::implicit(7)), rounded.data()}});
          std::copy(product.begin(), product.end(), single.emplace_back(u).begin());
        });
        for (std::size_t k = 0; k < full.size(); ++k) {
          EXPECT_LT(relative_distance(full[k], full.back()), 1e-14);
          EXPECT_LT(relative_distance(single[k], full.back()), 1e-6);
        }
      }
    }
}

/// The weights are stored as floats, whose range these coefficients leave.
TEST(ParallelKernels, WeightsOfAnySizeKeepTheirDigits) {
  const auto bulk = make_bulk(coarse_shape(Shape::box, false, {8, 1, 1}), 1, 2, MPI_COMM_WORLD);
  const Expression steep = Expression::call("exp", {-25 * Expression::variable("x")});
  const Coefficients coefficients({{steep, ""}, {steep, ""}, {0, ""}, {}, {}}, false);
  std::array<Vector, 2> diagonals{bulk->nodes().zero, bulk->nodes().zero};
  for (const bool matrix_free : {false, true})
    make_forms(bulk, coefficients, {matrix_free})
        ->add_diagonal_to(diagonals[matrix_free ? 1 : 0], Form::implicit(1));
  EXPECT_LT(min_of(diagonals[0]), 1e-80);
  for (std::size_t i = 0; i < diagonals[0].locally_owned_size(); ++i)
    EXPECT_NEAR(diagonals[1].begin()[i] / diagonals[0].begin()[i], 1, 1e-11);
}

TEST(ParallelKernels, AProductForSomeRowsIsRightInThose) {
  const auto bulk = make_bulk(coarse_shape(Shape::disk, false), 3, 2, MPI_COMM_WORLD);
  const Vector u = random_vector(bulk->nodes().zero, 0);
  for (const bool matrix_free : {false, true}) {
    const auto forms = make_forms(bulk, {equation_with(1), false}, {matrix_free});
    Vector whole = u;
    forms->vmult(whole, Form::implicit(3), u);
    for (const Rows &rows : {boundary_rows(*bulk, {0}), Rows{0, 17}, Rows{}}) {
      Vector part = u;
      forms->vmult(part, Form::implicit(3), u, &rows);
      for (const unsigned int row : rows)
        EXPECT_NEAR(part.begin()[row], whole.begin()[row], 1e-13);
    }
  }
}

TEST(Kernels, TheExponentialIsTheCLibrarys) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  std::vector<double> x{-infinity, -1e9, -746, -730, 0, 709.5, 710, infinity, std::nan("")};
  while (x.size() < 4096)
    x.push_back(700 * std::pow(std::sin(static_cast<double>(x.size())), 5));
  for_each_instruction_set([&] {
    std::vector<double> y = x;
    apply_to_arrays(ArrayOperation::exponential, y.size(), y.data(), y.data(), nullptr);
    for (std::size_t i = 0; i < x.size(); ++i)
      if (std::isnan(x[i]))
        EXPECT_TRUE(std::isnan(y[i]));
      else
        EXPECT_DOUBLE_EQ(y[i], std::exp(x[i])) << "at " << x[i];
  });
}

} // namespace
} // namespace bulksurf
