#include <bulksurf/schemes/weights.h>
#include <bulksurf/stepping/gain_error.h>

namespace bulksurf {

double error_of_gains(const Dae &dae, const State &state, const TimeParameters &time,
                      const Amounts &allowed, double length, unsigned int order) {
  // That of a gain which is as curved as the run is long. More would be the rounding of a flow at
  // rest.
  const double at_most = std::pow(length / time.duration() / std::sqrt(time.tolerance), order + 1);
  if (state.gains.size() < 3) // and the steps that follow magnify it
    return 10 * at_most;
  // The highest order has too few levels. That below it overrates its error, but shows if it rings.
  const double discount = order + 2 > state.gains.size() ? 0.2 : 1;
  order = std::min<unsigned int>(order, state.gains.size() - 2);
  const std::vector<double> times(state.times.begin() + 1, state.times.begin() + order + 2);
  const std::vector<double> w = weights::interpolation(times, state.times[0]);
  Amounts errors(state.gains[0].size());
  for (std::size_t j = 0; j < w.size(); ++j)
    errors += w[j] * (state.gains[j + 1] - state.gains[0]);
  const double last = state.times[0] - state.times[1];
  errors = std::abs(errors) * (last / (state.times[0] - times.back())) *
           std::pow(length / last, order + 1);

  const Amounts sizes =
      std::abs(state.gains[0]) + time.duration() / last * std::abs(state.gains[0] - state.gains[1]);
  double worst = 0;
  for (std::size_t k = 0; k < allowed.size(); ++k)
    for (std::size_t a = dae.first_account(k); a < dae.first_account(k + 1); ++a)
      worst = std::fmax(worst, errors[a] / (time.tolerance * sizes[a] + allowed[k]));
  return std::min(discount * worst, at_most);
}

} // namespace bulksurf
