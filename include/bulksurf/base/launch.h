#pragma once

namespace bulksurf {

/// Tells Open MPI that a process which no launcher has started needs no network and no daemon. The
/// search for those is a third of a short run. The user's own settings stand. To be called before
/// MPI starts.
void skip_network_if_alone();

} // namespace bulksurf
