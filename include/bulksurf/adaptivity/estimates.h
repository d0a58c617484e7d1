#pragma once

#include <bulksurf/adaptivity/results.h>

#include <optional>

namespace bulksurf {

/// The errors of the numbers of the last pass, from its differences to those before.
class Estimates {
public:
  /// How a pass differs from the one before.
  struct Step {
    double reduction = 1; ///< By which factor the indicators have fallen.
    bool is_finer_everywhere = true;
    bool raises_degree = false;
    bool is_deep = false; ///< Whether its finest cells are far smaller than any feature would be.
    /// Shares of a scale: by which the steps alone make passes differ, and which the mesh's view of
    /// the data leaves open however well they agree.
    double of_steps = 0, of_data = 0;
    double of_capacity = 0;        ///< The same of a field's whole capacity.
    double reduction_of_faces = 1; ///< Of the error of a curved wall.
  };

  void update(const Results &coarse, const Results &fine, const Step &step);

  /// Adds the errors of a run that this factor times its differences from a better one are.
  void add(const Results &run, const Results &better, double factor);

  bool empty() const { return by_name.empty(); }

  /// Against their scales, of the numbers that have a limit.
  double worst_share() const;

  /// The largest relative error of a field's whole capacity, and so of the body's shape.
  double worst_of_unit() const;

  /// Those above a share, the worst first, as in "flow_outer (14 %)".
  std::vector<std::string> above(double share) const;
  /// The same as one text, which names only the first dozen.
  std::string list_above(double share) const;
  std::vector<std::string> without_limit() const;

  /// The absolute error of each column in the last row of these results; NaN without a limit.
  std::map<std::string, double> of_last_row(const Results &results) const;

private:
  struct Estimate {
    double worst = 0, last = 0, of_unit = 0;
    double of_shape = 0; ///< The part of that which is due to curved faces.
    double share = 0;
    double likely = 1; ///< After a higher degree, the share of those that the indicators expect.
    double difference = 0;
    unsigned int stubborn = 0; ///< For so many passes, the difference has not shrunk.
    unsigned int zeros = 0;    ///< Or it has been about as large as the number.
    bool has_limit = true;
    NLOHMANN_DEFINE_TYPE_INTRUSIVE(Estimate, worst, last, of_unit, of_shape, share, likely,
                                   difference, stubborn, zeros, has_limit)
  };

  std::map<std::string, Estimate> by_name;
  NLOHMANN_DEFINE_TYPE_INTRUSIVE(Estimates, by_name)
};

/// "0.528 ± 0.003", with the digits that the error leaves known.
std::string with_error(double value, double error);

} // namespace bulksurf
