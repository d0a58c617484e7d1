#pragma once

#include <bulksurf/dae/field.h>
#include <bulksurf/forms/load.h>

namespace bulksurf {

/// A rate on the cells of a domain, and a factor for each field that receives it. A source, a flux
/// condition and a reaction are all terms. On the boundary a bulk field stands for its trace, and
/// receives its share as a flux.
struct Term {
  struct Share {
    std::string field;
    double factor = 1;
    std::size_t account = own_account;
  };

  std::shared_ptr<const Domain> domain;
  Formula rate; ///< As the user stated it, in t, x, y, z, material and the fields' names.
  std::vector<Share> shares;
  /// Their sum is the rate on the mesh, with any forcing that is derived from an exact solution.
  Loads loads;
  bool is_reaction = false;
};

} // namespace bulksurf
