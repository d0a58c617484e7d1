#pragma once

#include <bulksurf/forms/forms.h>
#include <bulksurf/multigrid/coarsening.h>
#include <bulksurf/multigrid/multigrid.h>
#include <bulksurf/parameters/run_parameters.h>

namespace bulksurf {

/// The preconditioner of a grid's operator: Jacobi's where the masses outweigh the derivatives, or
/// else a multigrid, whose coarser grids it builds when they are first needed.
class Preconditioner {
public:
  /// What the finest grid is made of, so that it can be made again with a lower degree.
  struct Origins {
    std::vector<const Domain *> places;
    std::vector<std::shared_ptr<const Forms>> terms;
  };

  /// `may_be_rough` allows what only suits one field whose forms tell all: Jacobi's method unless
  /// it is chosen, and single precision.
  Preconditioner(const Structure &structure, Origins origins, Preconditioning choice,
                 bool may_be_rough);
  Preconditioner(const Preconditioner &) = delete;
  Preconditioner &operator=(const Preconditioner &) = delete;

  Grid &finest() { return grids.front(); }

  /// Gives a term other forms. All coarser grids are then built anew.
  void replace(std::size_t term, std::shared_ptr<const Forms> forms);

  /// Follows the factors and the links. `stiffness` is the sum of the forms' diagonal over that of
  /// all entries of their masses.
  void renew(double stiffness);

  void apply(Vector &x, const Vector &b);

  /// Null unless it is both safe and faster; see LinearSystem.
  const Operator &rough_product() const { return rough; }

  /// For messages, as "p-multigrid over AMG".
  const std::string &method() const { return name; }

private:
  void coarsen();
  std::string describe_grids() const;
  bool ends_with_amg() const {
    return choice == Preconditioning::amg && !is_coarsest(grids.back());
  }

  Origins origins;
  Preconditioning choice;
  bool may_be_rough;
  std::deque<Grid> grids;
  bool is_coarsened = false;
  Operator jacobi; ///< Null while the multigrid serves.
  Operator rough;
  std::unique_ptr<Multigrid> multigrid;
  Precision precision = Precision::single;
  double scale = 0; ///< Of the multigrid.
  std::string name;
};

} // namespace bulksurf
