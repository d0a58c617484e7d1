#pragma once

#include <bulksurf/adaptivity/local_errors.h>
#include <bulksurf/dae/growth_rate.h>

namespace bulksurf {

/// A species that grows from any trace, as in Fisher's wave, is pulled along by its leading edge,
/// where no indicator sees it. Cells that are far wider than √(D/rate) ripple there, and the
/// ripples grow into fronts of their own. So all empty cells count that the front may still reach.
class LeadingEdges {
public:
  /// It must outlive this.
  explicit LeadingEdges(Dae &dae);

  /// A cell's shares of the error: by the speed that it gives the front now, and by its ripples.
  struct Shares {
    double of_speed = 0, of_ripples = 0;
  };

  /// For the owned cells of the field's domain; none if no trace can grow much in the time that is
  /// left. The errors have measured u. Collective.
  std::vector<Shares> shares(std::size_t field, const LocalErrors &errors, const Vector &u,
                             double t, double time_left);

  /// The logarithm of the most that a trace in an edge could grow, in all calls so far.
  double growth() const { return most_growth; }

private:
  Dae &dae;
  std::map<std::size_t, LocalGrowth> growths;
  double most_growth = 0;
};

} // namespace bulksurf
