#include <bulksurf/stepping/integrator.h>

namespace bulksurf {

std::unique_ptr<Integrator> make_integrator(const RunSetup &setup, State &state,
                                            const Resumption *resumed) {
  return make_fixed_steps(setup, state, resumed);
}

} // namespace bulksurf
