#include <bulksurf/schemes/scheme.h>
#include <bulksurf/schemes/surface_step.h>

namespace bulksurf {
namespace {

/// Force splitting, with L = blockdiag(M₁₁, M₂₂ + MΓ):
///     L (v - uⁿ)/τ + A v = f(tⁿ, v)
///     L (uⁿ⁺¹ - v)/τ + AΓ uⁿ⁺¹ = g(tⁿ⁺¹)
/// Both are contractions in the norm of L.
class Force : public Scheme {
public:
  explicit Force(const SchemeSetup &setup)
      : dae(setup.dae), capacity(Form::of_capacity(1 / setup.tau)), zero(dae.bulk().zero()),
        residual(zero), change(zero), part(zero), product(zero), p(dae.surface().zero()), load(p),
        bulk(dae.bulk().subproblem(first_system())),
        surface(dae, dae.surface_system({capacity + Form::of_stiffness(), capacity})) {}

  void advance(const State &state, double t, Vector &u) override {
    u = state.levels[0];
    dae.bulk().impose_dirichlet(t, u);
    dae.bulk().residual(residual, state.time, zero, u);
    combine(change, {{1, &state.levels[0]}, {-1, &u}});
    add_block_mass(residual, change);
    bulk.solve(state.time, u, residual);
    surface.solve(t, u, zero, zero);
  }

  Stability stability() const override { return {}; }
  std::string solvers() const override { return describe_solvers(bulk, surface.subproblem()); }

private:
  /// result += L x / τ.
  void add_block_mass(Vector &result, const Vector &x) {
    const Rows &trace = dae.trace().rows();
    zero_rows(part = x, trace);
    dae.bulk().jacobian().vmult(product, capacity, part);
    zero_rows(product, trace);
    result += product;

    copy_rows(part = 0, x, trace);
    dae.bulk().jacobian().vmult(product, capacity, part, &trace);
    combine(result, {{1, &result}, {1, &product}}, trace);
    dae.trace().extract(p, x);
    dae.surface().jacobian().vmult(load, capacity, p);
    dae.trace().add(result, load);
  }

  /// L/τ + A, preconditioned like the matrix with the whole of M.
  LinearSystem first_system() {
    LinearSystem system = dae.coupled_system(capacity + Form::of_stiffness(), capacity);
    system.matrix = [this, fixed = system.fixed](Vector &result, const Vector &x) {
      dae.bulk().jacobian().vmult(result, Form::of_stiffness(), x);
      add_block_mass(result, x);
      zero_rows(result, fixed);
    };
    return system;
  }

  SplitDae dae;
  Form capacity;
  const Vector &zero;
  Vector residual, change, part, product, p, load;
  Subproblem bulk;
  SurfaceStep surface;
};

} // namespace

std::unique_ptr<Scheme> make_force(const SchemeSetup &setup) {
  return std::make_unique<Force>(setup);
}

} // namespace bulksurf
