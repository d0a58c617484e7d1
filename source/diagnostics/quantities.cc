#include <bulksurf/base/collective.h>
#include <bulksurf/diagnostics/quantities.h>

namespace bulksurf {

Columns measure_quantities(Discretization &discretization, double t, const Vector &u) {
  Dae &dae = discretization.dae();
  const std::vector<Term> &integrals = discretization.quantities();
  Amounts sums(integrals.size());
  for (std::size_t k = 0; k < integrals.size(); ++k)
    for (const auto &load : integrals[k].loads) {
      load->set_ramps(dae.ramps());
      load->evaluate(t, dae.placed().place(integrals[k], *load).read(u));
      sums[k] += load->local_amount();
    }
  if (!integrals.empty())
    sums = sum_over_ranks(sums, dae.stack().comm());

  Columns columns;
  for (std::size_t k = 0; k < integrals.size(); ++k)
    columns.emplace_back(discretization.problem().quantities[k].name, sums[k]);
  return columns;
}

} // namespace bulksurf
