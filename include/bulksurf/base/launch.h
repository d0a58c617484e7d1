#pragma once

namespace bulksurf {

/// Tells Open MPI that ranks on one machine need no network, and that a process which no launcher
/// has started needs no daemon. The search for those is a third of a short run. The user's own
/// settings stand. To be called before MPI starts.
void skip_network_if_local();

} // namespace bulksurf
