#include <bulksurf/algebra/stack.h>
#include <bulksurf/base/collective.h>

#include <numeric>

namespace bulksurf {

Stack::Stack(const std::vector<const Vector *> &prototypes)
    : first(prototypes.at(0)), selections(prototypes.size()), counts(prototypes.size()) {
  std::size_t length = 0;
  std::size_t size = 0;
  for (const Vector *part : prototypes) {
    counts[own_runs.size()] = std::max<double>(part->size(), 1);
    own_runs.push_back({length, part->locally_owned_size(),
                        size + count_before(comm(), part->locally_owned_size())});
    length += part->locally_owned_size();
    size += part->size();
  }
  if (prototypes.size() == 1)
    return;

  stacked = make_vector(length, comm());
  const std::size_t start = count_before(comm(), length);
  for (std::size_t part = 0; part < prototypes.size(); ++part) {
    Vector indices = *prototypes[part];
    std::iota(indices.begin(), indices.end(), start + own_runs[part].offset);
    selections[part] = Selection(*stacked, indices);
  }
}

std::valarray<double> Stack::products(const Vector &a, const Vector *b) const {
  std::valarray<double> sums(own_runs.size());
  for (std::size_t part = 0; part < own_runs.size(); ++part) {
    const double *begin = a.begin() + own_runs[part].offset;
    const double *end = begin + own_runs[part].length;
    sums[part] = b != nullptr
                     ? std::transform_reduce(begin, end, b->begin() + own_runs[part].offset, 0.0)
                     : std::reduce(begin, end);
  }
  return sum_over_ranks(sums, comm());
}

void Stack::scale(Vector &vector, const std::valarray<double> &factors) const {
  const double *factor = std::begin(factors);
  for (const auto &run : own_runs)
    std::for_each_n(vector.begin() + run.offset, run.length,
                    [own = *factor++](double &value) { value *= own; });
}

void Stack::append_rows(Rows &to, std::size_t part, const Rows &rows) const {
  for (const unsigned int row : rows)
    to.push_back(own_runs[part].offset + row);
}

} // namespace bulksurf
