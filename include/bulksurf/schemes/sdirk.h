#pragma once

#include <bulksurf/base/span.h>
#include <bulksurf/dae/stage.h>

namespace bulksurf {

/// An L-stable one-step method on the coupled system. It takes the steps for which a multistep
/// scheme has no past, with local errors so small that the scheme keeps its order, and it is stable
/// whatever a splitting is.
class Sdirk {
public:
  /// For a scheme of this order.
  Sdirk(Dae &dae, unsigned int order);

  /// Takes `u` and the accounts' gains over the span.
  void advance(const Span &span, Vector &u, Amounts &gains);

  /// u' and the flows at the end of the last span.
  const Vector &rate() const { return slope ? *slope : rates.back(); }
  const Amounts &flows() const { return stage_flows.back(); }

private:
  Dae &dae;
  /// The rows of its Butcher tableau, up to the diagonal. The last is also its weights.
  std::vector<std::vector<double>> tableau;
  unsigned int substeps;
  std::optional<Stage> stage;
  double length = 0; ///< Of the substeps that the stage is set for.
  Vector old;
  std::vector<Vector> rates;
  std::optional<Vector> slope; ///< Roughly u', if the rates are those of other contents.
  std::vector<Amounts> stage_flows;
};

} // namespace bulksurf
