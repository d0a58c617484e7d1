#include <bulksurf/schemes/scheme.h>
#include <bulksurf/schemes/surface_step.h>

namespace bulksurf {
namespace {

/// Force splitting, with L = blockdiag(M₁₁, M₂₂ + MΓ):
///     L (v - uⁿ)/τ + A v = f(tⁿ, v)
///     L (uⁿ⁺¹ - v)/τ + AΓ uⁿ⁺¹ = g(tⁿ⁺¹)
/// Both are contractions in the norm of L. Its Strang form takes half a step of the first line, a
/// whole one of the second and another half of the first, each by the trapezoidal rule.
class Force : public Scheme {
public:
  Force(const SchemeSetup &setup, bool strang)
      : dae(setup.dae), strang(strang), capacity(Form::of_capacity((strang ? 4 : 1) / setup.tau)),
        surface_capacity(Form::of_capacity((strang ? 2 : 1) / setup.tau)), zero(dae.bulk().zero()),
        residual(zero), change(zero), part(zero), product(zero), p(dae.surface().zero()), load(p),
        bulk(dae.bulk(), first_matrix()),
        surface(dae, dae.on_surface({surface_capacity + Form::of_stiffness(), surface_capacity})) {}

  void advance(const State &state, const Span &span, Vector &u) override {
    u = state.levels[0];
    if (!strang) {
      bulk_part(span.first_seen, span.last_seen, u);
      return surface.solve(span.last_seen, u, zero, zero);
    }
    bulk_part(span.first_seen, span.seen_at(0.5), u);
    surface.add_explicit_part(span.first_seen, u, zero);
    surface.solve(span.last_seen, u, zero, zero);
    bulk_part(span.seen_at(0.5), span.last_seen, u);
  }

  std::string solvers() const override { return describe_solvers(bulk, surface.stage()); }

private:
  void bulk_part(double from, double to, Vector &u) {
    const double source_time = strang ? to : from;
    change = u;
    dae.bulk().impose_dirichlet(to, u);
    dae.bulk().residual(residual, source_time, zero, u);
    if (strang) {
      dae.bulk().residual(product, from, zero, change);
      residual += product;
    }
    add_block_mass(residual, change -= u);
    bulk.solve(source_time, u, residual);
  }

  /// result += L x / τ, or four times that for a trapezoidal half step.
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
  LinearPart first_matrix() {
    LinearPart matrix{capacity + Form::of_stiffness()};
    matrix.product = [this](Vector &result, const Vector &x) {
      dae.bulk().jacobian().vmult(result, Form::of_stiffness(), x);
      add_block_mass(result, x);
    };
    dae.surface().jacobian().add_diagonal_to(load = 0, capacity);
    dae.trace().insert(matrix.diagonal.emplace(zero), load);
    return matrix;
  }

  SplitDae dae;
  bool strang;
  Form capacity, surface_capacity;
  const Vector &zero;
  Vector residual, change, part, product, p, load;
  Stage bulk;
  SurfaceStep surface;
};

} // namespace

std::unique_ptr<Scheme> make_force(const SchemeSetup &setup, bool strang) {
  return std::make_unique<Force>(setup, strang);
}

} // namespace bulksurf
