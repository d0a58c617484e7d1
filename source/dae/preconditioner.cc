#include <bulksurf/base/text.h>
#include <bulksurf/dae/preconditioner.h>
#include <bulksurf/multigrid/grid_operator.h>
#include <bulksurf/solvers/krylov.h>
#include <bulksurf/spaces/embedding.h>

namespace bulksurf {
namespace {

Grid grid_of(const Structure &structure, const Preconditioner::Origins &origins) {
  Grid grid(structure);
  const Domain &base = *origins.places[0];
  const Vector indices = own_indices(base.nodes().zero);
  for (const Domain *domain : origins.places)
    grid.places.push_back(domain->is_point() ? domain->nodes().zero
                                             : find_way(base, *domain).value()(indices));
  for (const auto &forms : origins.terms)
    grid.matrices.push_back(forms->matrices());
  grid.degree = base.cells().degree();
  return grid;
}

} // namespace

Preconditioner::Preconditioner(const Structure &structure, Origins origins, Preconditioning choice,
                               bool may_be_rough)
    : origins(std::move(origins)), choice(choice),
      may_be_rough(may_be_rough), grids{grid_of(structure, this->origins)} {}

void Preconditioner::replace(std::size_t term, std::shared_ptr<const Forms> forms) {
  multigrid.reset();
  while (grids.size() > 1)
    grids.pop_back();
  is_coarsened = false;
  finest().prolongations.clear();
  finest().is_nested = true;
  finest().matrices[term] = forms->matrices();
  origins.terms[term] = std::move(forms);
}

/// The degree is halved down to 1, or for Trilinos's AMG until there is a matrix.
void Preconditioner::coarsen() {
  const bool is_amg = choice == Preconditioning::amg;
  Origins level = origins;
  while (grids.back().degree > 1 && !is_coarsest(grids.back()) &&
         !(is_amg && grids.back().is_assembled())) {
    Grid &fine = grids.back();
    fine.coarsening = "p-multigrid";
    for (const Domain *&domain : level.places) {
      fine.prolongations.push_back(domain->is_point() ? nullptr : make_embedding(*domain));
      domain = domain->coarser().get();
    }
    for (std::shared_ptr<const Forms> &forms : level.terms)
      forms = forms->domain()->is_point() ? forms : forms->coarser();
    Grid &coarse = grids.emplace_back(grid_of(fine.structure, level));
    inherit_fixed_rows(fine, coarse);
    coarse.make_links();
  }
  if (is_amg || is_coarsest(grids.back()))
    return;
  // No smoother damps an error that swings along thin cells. Aggregates coarsen only across those.
  constexpr double thin = 10;
  const Domain &domain = *level.places[0];
  Vector generations = domain.generations();
  if (max_of(generations) > 0 && measure_edges(domain).largest_ratio > thin)
    generations = 0;
  append_coarse_grids(grids, generations);
}

std::string Preconditioner::describe_grids() const {
  std::vector<std::string> methods;
  for (std::size_t k = 0; k + 1 < grids.size(); ++k)
    if (methods.empty() || methods.back() != grids[k].coarsening)
      methods.push_back(grids[k].coarsening);
  if (ends_with_amg())
    methods.emplace_back("AMG");
  return methods.empty() ? "elimination" : join(methods, " over ");
}

/// Jacobi-CG needs about 13 √stiffness iterations for 8 digits, so a multigrid pays above a bound.
///
/// Single precision serves until it would lose the smoothest modes beside the diagonal: those of
/// all the domain if the stiffness is huge, or those of a part that conducts far better than the
/// rest.
void Preconditioner::renew(double stiffness) {
  const Structure &structure = finest().structure;
  const bool is_mild = may_be_rough && stiffness <= (finest().is_assembled() ? 6 : 12);
  const bool takes_jacobi =
      structure.n_fields() == 1 && !structure.point &&
      (choice == Preconditioning::jacobi || (choice == Preconditioning::automatic && is_mild));
  if (!takes_jacobi && !std::exchange(is_coarsened, true))
    coarsen();
  const bool may_be_single = precision == Precision::single && may_be_rough && stiffness < 1e9 &&
                             (takes_jacobi || grids.size() > 1);
  const Vector diagonal = may_be_single || takes_jacobi ? finest().diagonal(false) : Vector();
  if (precision == Precision::single) {
    const double largest = may_be_single ? max_of(diagonal) : 1;
    if (!may_be_single || !(largest < 1e6 * min_of(diagonal)))
      precision = Precision::full;
    if (precision == Precision::full || !(std::abs(std::log10(scale * largest)) < 6)) {
      multigrid.reset();
      scale = 1 / largest;
    }
  }
  jacobi = takes_jacobi ? make_jacobi(diagonal) : nullptr;
  rough = takes_jacobi && is_mild && precision == Precision::single && !finest().is_assembled()
              ? make_rough_product(finest(), scale)
              : nullptr;
  if (takes_jacobi) {
    name = "Jacobi";
    return;
  }
  if (!multigrid)
    multigrid = make_multigrid(grids, ends_with_amg(), precision, scale);
  multigrid->renew();
  name = describe_grids();
}

void Preconditioner::apply(Vector &x, const Vector &b) {
  jacobi ? jacobi(x, b) : multigrid->cycle(x, b);
}

} // namespace bulksurf
