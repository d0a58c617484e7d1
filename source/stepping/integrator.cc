#include <bulksurf/stepping/integrator.h>

namespace bulksurf {

std::unique_ptr<Integrator> make_integrator(const RunSetup &setup, State &state,
                                            const Resumption *resumed) {
  if (setup.time.is_steady())
    return make_steady_step(setup, state);
  return (setup.time.has_automatic_steps() ? make_automatic_steps : make_fixed_steps)(setup, state,
                                                                                      resumed);
}

} // namespace bulksurf
