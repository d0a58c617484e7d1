#pragma once

#include <bulksurf/coarse_mesh/coarse_mesh.h>
#include <bulksurf/dae/initial_state.h>
#include <bulksurf/dae/measures.h>
#include <bulksurf/output/vtu_piece.h>
#include <bulksurf/parameters/parameters.h>
#include <bulksurf/spaces/point_values.h>

namespace bulksurf {

enum class Domain { bulk, surface };

struct MeshFacts {
  unsigned int dim = 0;
  bool simplex = false;
  bool matrix_free = false;
  unsigned int degree = 0;
  unsigned long long cells = 0;
  unsigned long long bulk_dofs = 0;
  unsigned long long surface_dofs = 0;
  double h = 0;
  double surface_h = 0;
};

/// A mesh with everything on it that does not depend on the time step or the scheme. From here
/// upward nothing knows the dimension.
class Model {
public:
  virtual ~Model() = default;

  virtual const MeshFacts &facts() const = 0;

  /// What is doubtful about the mesh and the data on it, whatever the scheme.
  virtual std::vector<std::string> warnings() const = 0;

  virtual Dae &dae() = 0;
  virtual Measures &measures() = 0;
  virtual const InitialState &initial_state() const = 0;

  virtual std::string vtu_piece(Domain domain, const NamedFunctions &functions) const = 0;
  virtual PointValues locate(Domain domain, const std::vector<Position> &points) const = 0;
  virtual Samples draw_samples(Domain domain, unsigned int count) const = 0;

  /// The L2 error by quadrature against the exact solution itself.
  virtual double l2_error(double t, const Vector &u) const = 0;
};

bool uses_matrix_free(const SolverParameters &solver, unsigned int dim, bool simplex,
                      unsigned int degree);

std::unique_ptr<Model> build_model(const Parameters &parameters, const MeshParameters &mesh,
                                   CoarseMesh coarse, MPI_Comm comm);

} // namespace bulksurf
