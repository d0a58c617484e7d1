#pragma once

#include <bulksurf/expressions/intervals.h>
#include <bulksurf/spaces/nodes.h>

namespace bulksurf {

/// The interval that holds those of all ranks.
Interval over_all_ranks(const Interval &local, MPI_Comm comm);

/// Of the nodes of all ranks.
std::array<Interval, 3> bounding_box(const Nodes &nodes);

/// The bounding box cut into four parts in each direction, less the parts that hold no node.
std::vector<std::array<Interval, 3>> occupied_boxes(const Nodes &nodes);

} // namespace bulksurf
