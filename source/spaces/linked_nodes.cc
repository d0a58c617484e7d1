// Finds the nodes that periodic sides make one unknown.
#include <bulksurf/algebra/matrix_product.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/base/nearest_points.h>
#include <bulksurf/coarse_mesh/outline.h>
#include <bulksurf/spaces/unknowns.h>

#include <deal.II/base/mpi.h>

#include <boost/serialization/array.hpp>
#include <boost/serialization/vector.hpp>

namespace bulksurf {
namespace {

/// A face on a periodic side, moved to the side of the images.
struct SeamFace {
  Position centre{};
  std::vector<Position> positions;
  std::vector<GlobalIndex> nodes; ///< Negative for one that hangs.

  template <typename Archive>
  void serialize(Archive &archive, unsigned int /*version*/) {
    archive &centre &positions &nodes;
  }

  double radius() const { return norm(positions[0] - centre); }
};

using NodePairs = std::vector<std::array<GlobalIndex, 2>>;

/// Sends each face to the ranks whose own faces have its centre in their box.
std::vector<SeamFace> send_to_partners(const std::vector<SeamFace> &faces,
                                       const std::vector<SeamFace> &partners, MPI_Comm comm) {
  Outline::Extent own;
  for (const SeamFace &face : partners)
    for (const double sign : {-1, 1})
      own.include(face.centre + (sign * face.radius()) * Position{1, 1, 1});
  const auto boxes = dealii::Utilities::MPI::all_gather(comm, std::array{own.low, own.high});
  std::map<unsigned int, std::vector<SeamFace>> messages;
  for (unsigned int rank = 0; rank < boxes.size(); ++rank)
    for (const SeamFace &face : faces) {
      unsigned int d = 0;
      while (d < 3 && face.centre[d] >= boxes[rank][0][d] && face.centre[d] <= boxes[rank][1][d])
        ++d;
      if (d == 3)
        messages[rank].push_back(face);
    }
  std::vector<SeamFace> received;
  for (const auto &message : dealii::Utilities::MPI::some_to_some(comm, messages))
    received.insert(received.end(), message.second.begin(), message.second.end());
  return received;
}

/// Matches faces by their centres, and then the nodes within each pair.
void pair_nodes(const std::vector<SeamFace> &own, const std::vector<SeamFace> &others,
                NodePairs &pairs) {
  const auto centres_of = [](const std::vector<SeamFace> &faces) {
    std::vector<Position> centres(faces.size());
    std::transform(faces.begin(), faces.end(), centres.begin(), std::mem_fn(&SeamFace::centre));
    return centres;
  };
  const auto fail_at = [](const SeamFace &face) {
    throw InputError("after refinement, the periodic sides no longer match near " +
                     to_text(face.centre) + ". A Mesh/Level set must be periodic too");
  };
  if (others.empty() && !own.empty())
    fail_at(own[0]);
  const std::vector<std::size_t> nearest = nearest_among(centres_of(others), centres_of(own));
  for (std::size_t f = 0; f < own.size(); ++f)
    for (std::size_t i = 0; i < own[f].nodes.size(); ++i) {
      const SeamFace &partner = others[nearest[f]];
      const Position &x = own[f].positions[i];
      const auto twin = std::min_element(partner.positions.begin(), partner.positions.end(),
                                         [&](const Position &a, const Position &b) {
                                           return dot(a - x, a - x) < dot(b - x, b - x);
                                         });
      const std::array pair{own[f].nodes[i], partner.nodes[twin - partner.positions.begin()]};
      if (norm(*twin - x) > 0.1 * own[f].radius() || (pair[0] < 0) != (pair[1] < 0))
        fail_at(own[f]);
      if (pair[0] >= 0)
        pairs.push_back(pair);
    }
}

NodePairs find_pairs(const NodeTable &table, const std::vector<PatchFace> &faces,
                     const std::vector<PeriodicLink> &links) {
  const std::vector<double> is_regular =
      table.hanging() ? table.halo().local_values(table.hanging()->diagonal())
                      : std::vector<double>(table.halo().size(), 1);
  const auto faces_of = [&](unsigned int patch, const AffineMap &map) {
    std::vector<SeamFace> found;
    for (const PatchFace &face : faces) {
      if (face.patch != patch)
        continue;
      SeamFace &own = found.emplace_back();
      for (const unsigned int corner : face.corners)
        own.centre = own.centre + (1.0 / static_cast<double>(face.corners.size())) *
                                      map(table.position(face.cell, corner));
      for (const unsigned int i : table.nodes_on(face.corners)) {
        const unsigned int node = table.local_nodes(face.cell)[i];
        own.positions.push_back(map(table.position(face.cell, i)));
        own.nodes.push_back(is_regular[node] != 0 ? table.halo().global_index(node) : -1);
      }
    }
    return found;
  };

  NodePairs pairs;
  for (const PeriodicLink &link : links) {
    const std::vector<SeamFace> images = faces_of(link.image, {});
    const std::vector<SeamFace> sources =
        send_to_partners(faces_of(link.source, link.map), images, table.nodes().comm);
    fail_together(table.nodes().comm, [&] { pair_nodes(images, sources, pairs); });
  }
  return pairs;
}

/// Gives each node the value of the first that a chain of pairs leads to. A box's corner has eight.
SparseMatrix from_first_images(const Distribution &nodes, const NodePairs &pairs) {
  std::vector<GlobalIndex> needed;
  for (const auto &pair : pairs)
    needed.insert(needed.end(), pair.begin(), pair.end());
  const Halo halo(nodes, needed);
  const Rows ends = halo.local_indices(needed);

  const auto n_total = static_cast<double>(nodes.n_total);
  std::vector<double> lead(halo.size()); // how far the first image lies before the end
  for (std::size_t node = 0; node < lead.size(); ++node)
    lead[node] = n_total - halo.global_index(node);
  for (bool agree = false; !holds_on_all_ranks(agree, nodes.comm);) {
    agree = true;
    for (std::size_t k = 0; k < ends.size(); k += 2) {
      agree = agree && lead[ends[k]] == lead[ends[k + 1]];
      lead[ends[k]] = lead[ends[k + 1]] = std::max(lead[ends[k]], lead[ends[k + 1]]);
    }
    halo.raise_owners(lead.data(), lead.data() + halo.n_owned());
    halo.fetch(lead.data(), lead.data() + halo.n_owned());
  }
  return SparseMatrix::from_rows(nodes, nodes, [&](std::size_t node, SparseMatrix::Row &row) {
    row.emplace_back(n_total - lead[node], 1);
  });
}

} // namespace

std::optional<SparseMatrix> find_dependence(const NodeTable &table,
                                            const std::vector<PatchFace> &faces,
                                            const std::vector<PeriodicLink> &links) {
  if (links.empty())
    return table.hanging();
  const SparseMatrix images =
      from_first_images(table.halo().space(), find_pairs(table, faces, links));
  return table.hanging() ? product_of(*table.hanging(), images) : images;
}

} // namespace bulksurf
