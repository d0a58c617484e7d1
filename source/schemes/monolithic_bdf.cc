#include <bulksurf/dae/stage.h>
#include <bulksurf/schemes/scheme.h>
#include <bulksurf/schemes/weights.h>

namespace bulksurf {
namespace {

/// M Du + A u = f for all fields at once, with the BDF quotient D of order k.
class MonolithicBdf : public Scheme {
public:
  MonolithicBdf(const SchemeSetup &setup, unsigned int k)
      : dae(setup.dae), k(k), stage(setup.dae, weights::bdf(k)[0] / setup.tau) {}

  void advance(const State &state, const Span &span, Vector &u) override {
    u = state.levels[0];
    stage.solve(
        span.last_seen,
        dae.contents_of(weighted_levels(state, weights::bdf_past(k), -1 / weights::bdf(k)[0])), u);
  }

  std::string solvers() const override { return stage.solvers(); }

private:
  Dae &dae;
  unsigned int k;
  Stage stage;
};

} // namespace

std::unique_ptr<Scheme> make_monolithic_bdf(const SchemeSetup &setup, unsigned int order) {
  return std::make_unique<MonolithicBdf>(setup, order);
}

} // namespace bulksurf
