#include <bulksurf/base/buckets.h>
#include <bulksurf/base/collective.h>
#include <bulksurf/coarse_mesh/portions.h>

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <numeric>

namespace bulksurf {
namespace {

/// Cuts portions out of one list, each in a time that goes by its own size.
class Cutter {
public:
  explicit Cutter(const CellList &list)
      : list(list), n(list.vertices_per_cell()),
        cells_at(list.points.size(),
                 [&](const auto &put) {
                   for (unsigned int cell = 0; cell < list.n_cells(); ++cell)
                     std::for_each_n(list.vertices_of(cell), n,
                                     [&](unsigned int vertex) { put(vertex, cell); });
                 }),
        renumbered(list.points.size(), no_vertex) {}

  CellList around(const CellRun &run) {
    const std::vector<unsigned int> cells =
        with_neighbours(list.place_of(run.first), list.place_of(run.end));
    const std::vector<unsigned int> vertices = vertices_of(cells);
    CellList portion;
    portion.dim = list.dim;
    portion.simplex = list.simplex;
    // The vertices keep their order, so the faces stay sorted.
    for (const unsigned int vertex : vertices) {
      renumbered[vertex] = portion.points.size();
      portion.points.push_back(list.points[vertex]);
    }
    copy_cells(cells, portion);
    for (const unsigned int vertex : vertices) {
      copy_faces_from(vertex, list.boundary, portion.boundary);
      copy_faces_from(vertex, list.inner, portion.inner);
      copy_bulges_from(vertex, portion.bulges);
    }
    forget(vertices);
    return portion;
  }

private:
  /// In ascending order.
  std::vector<unsigned int> vertices_of(const std::vector<unsigned int> &cells) {
    std::vector<unsigned int> vertices;
    for (const unsigned int cell : cells)
      std::for_each_n(list.vertices_of(cell), n, [&](unsigned int vertex) {
        if (std::exchange(renumbered[vertex], 0) == no_vertex)
          vertices.push_back(vertex);
      });
    forget(vertices);
    std::sort(vertices.begin(), vertices.end());
    return vertices;
  }

  void forget(const std::vector<unsigned int> &vertices) {
    for (const unsigned int vertex : vertices)
      renumbered[vertex] = no_vertex;
  }

  std::vector<unsigned int> with_neighbours(std::size_t first, std::size_t end) {
    std::vector<unsigned int> cells(end - first);
    std::iota(cells.begin(), cells.end(), first);
    std::vector<unsigned int> others;
    for (const unsigned int vertex : vertices_of(cells))
      std::copy_if(cells_at.begin(vertex), cells_at.end(vertex), std::back_inserter(others),
                   [&](unsigned int cell) { return cell < first || cell >= end; });
    std::sort(others.begin(), others.end());
    others.erase(std::unique(others.begin(), others.end()), others.end());
    others.insert(std::lower_bound(others.begin(), others.end(), first), cells.begin(),
                  cells.end());
    return others;
  }

  void copy_cells(const std::vector<unsigned int> &cells, CellList &portion) const {
    portion.reserve_cells(cells.size());
    for (const unsigned int cell : cells) {
      std::for_each_n(list.vertices_of(cell), n, [&](unsigned int vertex) {
        portion.cell_vertices.push_back(renumbered[vertex]);
      });
      portion.materials.push_back(list.materials[cell]);
      portion.numbers.push_back(list.number_of(cell));
    }
  }

  /// Nothing unless the portion has them all.
  std::optional<VertexSet> in_portion(VertexSet vertices) const {
    for (unsigned int &vertex : vertices)
      if (vertex != no_vertex && (vertex = renumbered[vertex]) == no_vertex)
        return std::nullopt;
    return vertices;
  }

  void copy_faces_from(unsigned int vertex, const std::vector<BoundaryFace> &all,
                       std::vector<BoundaryFace> &own) const {
    auto face = std::partition_point(
        all.begin(), all.end(), [&](const BoundaryFace &one) { return one.vertices[0] < vertex; });
    for (; face != all.end() && face->vertices[0] == vertex; ++face)
      if (const auto vertices = in_portion(face->vertices))
        own.emplace_back(*face).vertices = *vertices;
  }

  void copy_bulges_from(unsigned int vertex, Bulges &own) const {
    for (auto bulge = list.bulges.lower_bound({vertex, 0, 0, 0});
         bulge != list.bulges.end() && bulge->first[0] == vertex; ++bulge)
      if (const auto vertices = in_portion(bulge->first))
        own.emplace_hint(own.end(), *vertices, bulge->second);
  }

  const CellList &list;
  unsigned int n;
  Buckets<unsigned int> cells_at;       ///< Each vertex.
  std::vector<unsigned int> renumbered; ///< All `no_vertex` between two portions.
};

/// Calls `carry` with each array of a list, be it the sender's or the receiver's.
template <typename Carry>
void carry_arrays(CellList &cells, const Carry &carry) {
  struct Bulge {
    VertexSet vertices;
    Position offset;
  };
  std::vector<Bulge> bulges;
  for (const auto &[vertices, offset] : cells.bulges)
    bulges.push_back({vertices, offset});
  std::vector<unsigned int> kind{cells.dim, cells.simplex ? 1U : 0U};

  carry(kind);
  carry(cells.points);
  carry(cells.cell_vertices);
  carry(cells.materials);
  carry(cells.numbers);
  carry(cells.boundary);
  carry(cells.inner);
  carry(bulges);

  cells.dim = kind[0];
  cells.simplex = kind[1] != 0;
  if (cells.bulges.empty())
    for (const Bulge &bulge : bulges)
      cells.bulges.emplace_hint(cells.bulges.end(), bulge.vertices, bulge.offset);
}

} // namespace

CellRun run_of_rank(std::size_t n_cells, unsigned int rank, unsigned int ranks) {
  const auto start_of = [&](std::size_t any) { return (any * n_cells + ranks - 1) / ranks; };
  return {start_of(rank), start_of(rank + 1)};
}

CellList portion_around(const CellList &list, const CellRun &run) {
  return Cutter(list).around(run);
}

CellList deal_portions(CellList whole, MPI_Comm comm) {
  const unsigned int ranks = n_ranks(comm);
  if (ranks == 1)
    return whole;
  if (this_rank(comm) != 0) {
    CellList portion;
    carry_arrays(portion, [&](auto &array) { receive(comm, array, 0); });
    return portion;
  }
  Cutter cutter(whole);
  const auto portion_of = [&](std::size_t rank) {
    // If each cell had as many descendants as there are ranks, no run would be rounded.
    return cutter.around(
        CellRun{rank * whole.n_cells(), (rank + 1) * whole.n_cells()}.ancestors(ranks));
  };
  for (unsigned int rank = 1; rank < ranks; ++rank) {
    CellList portion = portion_of(rank);
    carry_arrays(portion, [&](const auto &array) { send(comm, array, rank); });
  }
  return portion_of(0);
}

void copy_to_all_ranks(CellList &whole, MPI_Comm comm) {
  carry_arrays(whole, [&](auto &array) {
    array.resize(dealii::Utilities::MPI::broadcast(comm, array.size()));
    dealii::Utilities::MPI::broadcast(reinterpret_cast<unsigned char *>(array.data()),
                                      array.size() * sizeof(array[0]), 0, comm);
  });
}

} // namespace bulksurf
