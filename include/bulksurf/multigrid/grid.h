#pragma once

#include <bulksurf/algebra/selection.h>
#include <bulksurf/multigrid/interpolation.h>
#include <bulksurf/multigrid/matrix_family.h>

namespace bulksurf {

/// The pattern of an operator on one or more fields, which is the same on all grids. Row k is
///     Σ K xₖ  +  Σ C diag(d) xₗ,
/// with a sum over its terms, each a sum K of the parts of a family, and over its links, each of a
/// mass C, the carrier, and nodal values d.
///
/// Every field, term and carrier has a place, which is a set of the grid's nodes. Place 0 has them
/// all. The point is apart: its one value holds at every node.
struct Structure {
  struct Term {
    std::size_t field, place;
    Factors factors{};
    bool is_stand_in = false; ///< Whether only the preconditioner has it.
  };
  struct Link {
    std::size_t carrier, row, column;
  };

  std::vector<std::size_t> field_places, carrier_places;
  std::optional<std::size_t> point;
  std::vector<Term> terms;
  std::vector<Link> links;

  std::size_t n_fields() const { return field_places.size(); }
  bool is_at_point(std::size_t field) const { return field_places[field] == point; }
};

/// The operator of a structure on one level. Its vectors have one field after the other.
struct Grid {
  using Families = std::vector<std::shared_ptr<const MatrixFamily>>;

  /// The structure must outlive it.
  explicit Grid(const Structure &structure) : structure(structure) {}

  const Structure &structure;
  std::vector<Vector> places; ///< For each, the indices of its nodes in place 0.
  std::vector<Rows> fixed;    ///< For each field.
  Families matrices;          ///< For each term.
  Families carriers;          ///< Only on the finest grid. The others have them lumped into d.
  std::vector<Vector> links;  ///< The values d of each.
  unsigned int degree = 1;    ///< Of the elements.

  /// For each place but the point, from the next coarser grid.
  std::vector<std::shared_ptr<const Interpolation>> prolongations;
  std::string coarsening; ///< For messages: how that grid is made.

  /// Whether that grid fixes all nodes that would move a fixed one. If not, its operator is that of
  /// the free rows and columns alone.
  bool is_nested = true;

  MPI_Comm comm() const { return places[0].get_mpi_communicator(); }
  const Vector &nodes_of(std::size_t field) const { return places[structure.field_places[field]]; }
  std::size_t n_unknowns() const;

  /// Where a field begins in this rank's part of a vector. That of the field after the last is the
  /// part's length.
  std::size_t offset(std::size_t field) const;

  /// On a coarse grid, all that a link between fields at the point has is at the point too.
  std::size_t place_of(const Structure::Link &link) const;

  /// Gives each node of a place the value of a field there.
  Selection way_to(std::size_t field, std::size_t place) const;

  /// The nodes of a place at which a field is fixed.
  Rows fixed_on(std::size_t field, std::size_t place) const;

  template <typename Number>
  void zero_fixed_rows(Number *x) const {
    for (std::size_t field = 0; field < fixed.size(); x += nodes_of(field++).locally_owned_size())
      for (const unsigned int row : fixed[field])
        x[row] = 0;
  }

  /// Whether all terms have their entries, and whether they are symmetric.
  bool is_assembled() const;
  bool has_symmetric_terms() const;

  /// Whether the operator is also positive definite, as far as the signs of the links tell.
  bool is_symmetric() const;

  /// The diagonal of the operator of one field, or with `bounding` one that is no less than it.
  Vector diagonal(bool bounding) const;

  /// Calls work(place, row, column, factor, values, weights) for each share of the blocks that join
  /// the fields at a node, likewise. The share is the product of the three, or two without weights.
  using NodalShare = std::function<void(std::size_t, std::size_t, std::size_t, double,
                                        const Vector &, const Vector *)>;
  void for_each_nodal_share(bool bounding, const NodalShare &work) const;

  /// Gives the links their room, once it has its places and carriers.
  void make_links();

private:
  mutable std::map<std::pair<std::size_t, std::size_t>, Selection> known_ways;
};

/// Fixes the coarse nodes that would move a fixed fine one, or unless the grids are nested, those
/// that would move no other.
void inherit_fixed_rows(const Grid &fine, Grid &coarse);

} // namespace bulksurf
