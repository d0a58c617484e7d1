#include <bulksurf/stepping/integrator.h>

namespace bulksurf {

std::unique_ptr<Integrator> make_integrator(const RunSetup &setup, State &state,
                                            const Resumption *resumed) {
  return (setup.time.has_automatic_steps() ? make_automatic_steps : make_fixed_steps)(setup, state,
                                                                                      resumed);
}

} // namespace bulksurf
