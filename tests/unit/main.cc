#include <bulksurf/base/collective.h>

#include <deal.II/base/mpi.h>

#include <gtest/gtest.h>

int main(int argc, char **argv) {
  testing::InitGoogleTest(&argc, argv);
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  if (argc == 2 && std::string(argv[1]) == "--throw-on-rank-1") // for test_failures.py
    return bulksurf::run_guarded(MPI_COMM_WORLD, [] {
      if (bulksurf::this_rank(MPI_COMM_WORLD) == 1)
        throw std::bad_alloc();
      MPI_Barrier(MPI_COMM_WORLD);
    });
  return RUN_ALL_TESTS();
}
