#include <bulksurf/spaces/bounds.h>

#include <deal.II/base/mpi.h>

namespace bulksurf {
namespace {

const std::vector<Position> &positions_in_cells(const Nodes &nodes) {
  return (nodes.of_cells != nullptr ? *nodes.of_cells : nodes).positions;
}

} // namespace

Interval over_all_ranks(const Interval &local, MPI_Comm comm) {
  std::vector<double> ends{-local.low, local.high};
  dealii::Utilities::MPI::max(ends, comm, ends);
  return {-ends[0], ends[1]};
}

std::array<Interval, 3> bounding_box(const Nodes &nodes) {
  std::array<Interval, 3> box;
  for (unsigned int d = 0; d < 3; ++d) {
    Interval local = Interval::empty();
    for (const Position &position : positions_in_cells(nodes))
      local.include(position[d]);
    box[d] = over_all_ranks(local, nodes.comm);
  }
  return box;
}

std::vector<std::array<Interval, 3>> occupied_boxes(const Nodes &nodes) {
  constexpr unsigned int cuts = 4;
  const std::array<Interval, 3> whole = bounding_box(nodes);
  std::vector<unsigned int> holds(std::size_t{cuts} * cuts * cuts);
  for (const Position &position : positions_in_cells(nodes)) {
    unsigned int box = 0;
    for (unsigned int d = 3; d-- > 0;) {
      const double share =
          whole[d].is_point() ? 0 : (position[d] - whole[d].low) / whole[d].width();
      box = cuts * box + std::min(static_cast<unsigned int>(cuts * share), cuts - 1);
    }
    holds[box] = 1;
  }
  dealii::Utilities::MPI::max(holds, nodes.comm, holds);

  std::vector<std::array<Interval, 3>> boxes;
  for (unsigned int box = 0; box < holds.size(); ++box) {
    if (holds[box] == 0)
      continue;
    boxes.emplace_back();
    for (unsigned int d = 0, rest = box; d < 3; ++d, rest /= cuts) {
      const double side = whole[d].width() / cuts;
      const double low = whole[d].low + rest % cuts * side;
      boxes.back()[d] = {low, low + side};
    }
  }
  return boxes;
}

} // namespace bulksurf
