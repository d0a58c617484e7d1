#include <bulksurf/algebra/stack.h>
#include <bulksurf/base/collective.h>

#include <numeric>

namespace bulksurf {

Stack::Stack(const std::vector<const Vector *> &prototypes)
    : first(prototypes.at(0)), selections(prototypes.size()) {

  std::size_t length = 0;
  std::size_t size = 0;
  for (const Vector *part : prototypes) {
    own_runs.push_back({length, part->locally_owned_size(),
                        size + count_before(comm(), part->locally_owned_size())});
    length += part->locally_owned_size();
    size += part->size();
  }
  if (prototypes.size() == 1)
    return;

  const std::size_t start = count_before(comm(), length);
  dealii::IndexSet owned(size);
  owned.add_range(start, start + length);
  stacked.emplace(owned, comm());
  for (std::size_t part = 0; part < prototypes.size(); ++part) {
    Vector indices = *prototypes[part];
    std::iota(indices.begin(), indices.end(), start + own_runs[part].offset);
    selections[part] = Selection(*stacked, indices);
  }
}

void Stack::append_rows(Rows &to, std::size_t part, const Rows &rows) const {
  for (const unsigned int row : rows)
    to.push_back(own_runs[part].offset + row);
}

} // namespace bulksurf
