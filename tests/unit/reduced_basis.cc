#include <bulksurf/solvers/reduced_basis.h>

#include "meshes.h"
#include "support.h"

namespace bulksurf {
namespace {

/// Diagonal M and A, with eigenvalues over eight decades, and a basis of three vectors.
class ParallelReducedBasis : public testing::Test {
protected:
  ParallelReducedBasis() {
    for (double &entry : stiffness)
      entry = std::pow(1e8, entry);
    for (const std::uint64_t seed : {1, 2, 3})
      basis.insert(members.emplace_back(random_vector(zero, seed)));
  }

  Vector product(double delta, Vector x) const {
    Vector diagonal = stiffness;
    diagonal.add(2 * delta);
    x.scale(diagonal);
    return x;
  }

  Vector approximation(double delta, const Vector &b) const {
    Vector x = zero;
    combine(x, basis.approximate(delta, b));
    return x;
  }

  Vector zero = make_vector(20, MPI_COMM_WORLD);
  Vector stiffness = random_vector(zero, 0);
  std::vector<Vector> members;
  ReducedBasis basis{[](Vector &result, const Vector &x) { result.equ(2, x); },
                     [this](Vector &result, const Vector &x) { (result = x).scale(stiffness); }};
};

TEST_F(ParallelReducedBasis, LeavesAResidualThatIsOrthogonalToItForAnyStep) {
  const Vector b = random_vector(zero, 4);
  for (const double delta : {1e-6, 1.0, 1e6}) {
    Vector residual = product(delta, approximation(delta, b));
    residual -= b;
    for (const Vector &member : members)
      EXPECT_NEAR(residual * member, 0, 1e-12);
  }
}

TEST_F(ParallelReducedBasis, FindsASolutionInItsSpanThoughSomeVectorsAddNothing) {
  Vector x = zero;
  combine(x, {{3, &members[0]}, {-1, &members[2]}});
  basis.insert(x);
  basis.insert(zero);
  basis.insert(members.emplace_back(random_vector(zero, 5)));
  x += members.back();
  EXPECT_LT(relative_distance(approximation(7, product(7, x)), x), 1e-12);
}

TEST_F(ParallelReducedBasis, HasNoAnswerToValuesThatAreNotFinite) {
  Vector b = members[0];
  *b.begin() = std::numeric_limits<double>::quiet_NaN();
  EXPECT_TRUE(basis.approximate(1, b).empty());
}

} // namespace
} // namespace bulksurf
