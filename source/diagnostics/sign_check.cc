#include <bulksurf/diagnostics/sign_check.h>

#include <fmt/format.h>

namespace bulksurf {

SignCheck::SignCheck(const Interval &initial, const Json &stored)
    : ripple_at_start(std::min(initial.low, 0.0)),
      has_negative_data(initial.low < -0.05 * initial.width()),
      highest(std::max(initial.high, 0.0)) {
  if (stored.is_null())
    return;
  has_negative_data = stored.at("has_negative_data");
  highest = stored.at("highest");
  noise = stored.at("noise");
  node = {stored.at("node"), stored.at("node_time")};
  mean = {stored.at("mean"), stored.at("mean_time")};
}

Json SignCheck::to_json() const {
  return {{"has_negative_data", has_negative_data},
          {"highest", highest},
          {"noise", noise},
          {"node", node.value},
          {"node_time", node.time},
          {"mean", mean.value},
          {"mean_time", mean.time}};
}

void SignCheck::observe(double t, const Statistics &values, const Interval &dirichlet_values,
                        bool ripples, double rounding) {
  noise = std::max(noise, rounding);
  highest = std::max(highest, values.max);
  has_negative_data = has_negative_data || dirichlet_values.low < -1e-9 * highest;
  if (values.min < node.value && !ripples)
    node = {values.min, t};
  if (values.mean < mean.value)
    mean = {values.mean, t};
}

std::optional<std::string> SignCheck::judge(const std::string &name, double share_of_mean,
                                            double share_at_node) const {
  if (has_negative_data)
    return std::nullopt;
  const bool on_the_whole = loses_its_total(share_of_mean);
  if (!on_the_whole && node.value >= ripple_at_start - share_at_node * highest - noise)
    return std::nullopt;
  const Low &low = on_the_whole ? mean : node;
  return fmt::format("{} goes negative: {} {:.4g} at t = {:.6g}, and its largest value is {:.4g}",
                     name, on_the_whole ? "its mean reaches" : "it reaches", low.value, low.time,
                     highest);
}

} // namespace bulksurf
