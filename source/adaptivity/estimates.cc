#include <bulksurf/adaptivity/estimates.h>
#include <bulksurf/base/text.h>

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace bulksurf {

namespace {

bool seems_zero(const Number &number, const Difference &change) {
  return number.scale <= 3 * change.worst;
}

/// A number that is zero by symmetry goes by its like. But one that passes cannot tell from zero
/// may be a small one, so it takes five of them to be sure. Far below its like, no solver sees it.
double scale_of(const Number &number, unsigned int passes_at_zero) {
  constexpr std::array<double, 6> of_others{1e-5, 3e-4, 3e-4, 3e-4, 3e-4, 0.1};
  return std::max(number.scale, of_others[std::min(passes_at_zero, 5U)] * number.others);
}

} // namespace

/// If each pass leaves the share ρ of the error, then what is left is ρ/(1 - ρ) of the difference.
/// Two passes may agree by chance, so no estimate falls much faster than the indicators do.
void Estimates::update(const Results &coarse, const Results &fine, const Step &step) {
  constexpr double safety = 1.5, fastest = 0.25, slowest = 0.7, unknown = 0.5; // the last are ρ
  constexpr unsigned int passes_without_limit = 3;
  const std::map<std::string, Difference> differences = compare(coarse, fine);
  std::map<std::string, Estimate> before = std::exchange(by_name, {});
  for (const Number &number : fine.numbers) {
    const auto found = differences.find(number.name);
    if (found == differences.end())
      continue;
    const Difference &change = found->second;
    const Estimate &past = before[number.name];
    Estimate &own = by_name[number.name];
    own.difference = change.worst;
    own.zeros = seems_zero(number, change) ? past.zeros + 1 : 0;
    const double scale = scale_of(number, own.zeros);

    const double seen = past.difference > 0 ? change.worst / past.difference : 0;
    const double rho = step.is_finer_everywhere
                           ? unknown
                           : std::clamp(std::max(step.reduction, seen), fastest, slowest);
    const double factor = safety * rho / (1 - rho);
    const double kept =
        step.is_finer_everywhere ? 0 : past.likely * std::min(step.reduction, slowest) / 2;
    const double of_data = change.worst > number.noise ? step.of_data * scale : 0;
    own.worst = std::max({factor * change.worst, kept * past.worst, of_data});
    own.last = std::max({factor * change.last, kept * past.last, of_data});
    own.likely = step.raises_degree ? std::clamp(4 * step.reduction / factor, 0.1, 1.0) : 1;
    // A chord misses a circle by θ², and a parabola by θ⁴. That stays until the faces are divided.
    const double of_faces = std::max(change.of_unit - 3 * step.of_capacity, 0.0);
    own.of_shape = step.is_finer_everywhere
                       ? (step.raises_degree ? of_faces * of_faces / 4 : of_faces)
                       : step.reduction_of_faces * past.of_shape;
    own.of_unit = std::max({own.of_shape, step.raises_degree ? 0 : change.of_unit,
                            number.unit != 1 ? step.of_capacity : 0});
    // A change by the whole scale is no growth, but a front that passes at another time.
    const bool may_grow = change.worst > 1e-3 * scale && change.worst < 0.99 * scale;
    own.stubborn = seen > 0.9 && may_grow ? past.stubborn + 1 : 0;
    own.has_limit = past.has_limit && number.has_limit &&
                    !(step.is_deep && own.stubborn >= passes_without_limit);
    const double whole = own.worst + own.of_unit * weight_of_unit(number) * scale;
    if (whole > number.noise)
      own.share = std::max((whole - number.noise) / scale - step.of_steps, 0.0);
  }
}

void Estimates::add(const Results &run, const Results &better, double factor) {
  const std::map<std::string, Difference> differences = compare(run, better);
  for (const Number &number : better.numbers)
    if (const auto found = differences.find(number.name); found != differences.end()) {
      const Difference &change = found->second;
      Estimate &own = by_name[number.name];
      own.worst += factor * change.worst;
      own.last += factor * change.last;
      own.of_unit += factor * change.of_unit;
      own.has_limit = own.has_limit && number.has_limit;
      if (change.worst > number.noise)
        own.share += factor * change.worst /
                     std::max(number.scale, seems_zero(number, change) ? number.others : 0);
    }
}

double Estimates::worst_share() const {
  double worst = 0;
  for (const auto &[name, own] : by_name)
    worst = std::max(worst, own.has_limit ? own.share : 0);
  return worst;
}

double Estimates::worst_of_unit() const {
  double worst = 0;
  for (const auto &[name, own] : by_name)
    worst = std::max(worst, own.of_unit);
  return worst;
}

std::vector<std::string> Estimates::above(double share) const {
  std::multimap<double, std::string, std::greater<>> sorted;
  for (const auto &[name, own] : by_name)
    if (own.has_limit && own.share > share)
      sorted.emplace(own.share, name);
  std::vector<std::string> names;
  names.reserve(sorted.size());
  for (const auto &[size, name] : sorted)
    names.push_back(fmt::format("{} ({:.{}g} %)", name, 100 * size, size < 0.99 ? 2 : 4));
  return names;
}

std::string Estimates::list_above(double share) const {
  constexpr std::size_t most_named = 12;
  std::vector<std::string> names = above(share);
  if (const std::size_t count = names.size(); count > most_named + 1) {
    names.resize(most_named);
    names.push_back(fmt::format("and {} more", count - most_named));
  }
  return join(names);
}

std::vector<std::string> Estimates::without_limit() const {
  std::vector<std::string> names;
  for (const auto &[name, own] : by_name)
    if (!own.has_limit)
      names.push_back(name);
  return names;
}

std::map<std::string, double> Estimates::of_last_row(const Results &results) const {
  std::map<std::string, double> errors;
  for (const Number &number : results.numbers)
    if (const auto found = by_name.find(number.name);
        found != by_name.end() && number.values.back().size() == 1) {
      const Estimate &own = found->second;
      errors[number.name] =
          own.has_limit ? number.unit * (own.last + own.of_unit * std::abs(number.values.back()[0]))
                        : std::nan("");
    }
  return errors;
}

std::string with_error(double value, double error) {
  constexpr int most_digits = 10;
  if (std::isnan(error))
    return fmt::format("{:.3g} (no limit)", value);
  if (error == 0)
    return fmt::format("{:.6g} ± 0", value);
  const auto place_of = [](double size) { return static_cast<int>(std::floor(std::log10(size))); };
  error = std::max(error, std::abs(value) * std::pow(10.0, -most_digits));
  const double digit = std::pow(10.0, place_of(error));
  error = std::ceil(error / digit * (1 - 1e-9)) * digit;
  const int last = place_of(error * (1 + 1e-9));
  const double rounded = std::round(value / std::pow(10.0, last)) * std::pow(10.0, last) + 0.0;
  const int first = place_of(std::max(std::abs(rounded), error) * (1 + 1e-12));
  if (first >= -4 && first < 6)
    return fmt::format("{:.{}f} ± {:.{}f}", rounded, std::max(-last, 0), error, std::max(-last, 0));
  return rounded == 0 ? fmt::format("0 ± {:.0e}", error)
                      : fmt::format("{:.{}e} ± {:.0e}", rounded, first - last, error);
}

} // namespace bulksurf
