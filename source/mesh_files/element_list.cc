#include <bulksurf/base/errors.h>
#include <bulksurf/mesh_files/element_list.h>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace bulksurf {
namespace {

constexpr unsigned int no_node = -1;

} // namespace

unsigned int GroupSets::index_of(const std::set<long> &groups) {
  const auto [entry, is_new] = indices.try_emplace(groups, sets.size());
  if (is_new)
    sets.push_back(groups);
  return entry->second;
}

unsigned int GroupSets::index_of_union(unsigned int first, unsigned int second) {
  std::set<long> both = sets[first];
  both.insert(sets[second].begin(), sets[second].end());
  return index_of(both);
}

std::set<long> GroupSets::or_zero(unsigned int index) const {
  return sets[index].empty() ? std::set<long>{0} : sets[index];
}

const unsigned int *ElementList::find_node(long label) const {
  if (const auto place = static_cast<std::size_t>(label);
      place < by_small_label.size() && by_small_label[place] != no_node)
    return &by_small_label[place];
  const auto found = by_other_label.find(label);
  return found == by_other_label.end() ? nullptr : &found->second;
}

void ElementList::add_node(long label, const Position &position) {
  if (!std::isfinite(dot(position, position)))
    throw InputError(fmt::format("node {} has a coordinate that is not finite", label));
  if (find_node(label) != nullptr)
    throw InputError(fmt::format("node {} is defined twice", label));
  if (const auto place = static_cast<std::size_t>(label); place < 4 * points.size() + 1024) {
    by_small_label.resize(std::max(by_small_label.size(), place + 1), no_node);
    by_small_label[place] = points.size();
  } else
    by_other_label.emplace(label, points.size());
  points.push_back(position);
}

void ElementList::add_element(const ElementType &type, long label, const std::vector<long> &nodes,
                              unsigned int groups) {
  auto block =
      std::find_if(blocks.begin(), blocks.end(), [&](const Block &b) { return b.type == &type; });
  if (block == blocks.end())
    block = blocks.insert(block, {&type, {}, {}, {}});
  if (type.vertices.empty())
    return; // its block is enough to refuse it by name
  if (nodes.size() != type.n_nodes)
    throw InputError(
        fmt::format("element {} has {} nodes where {} are expected; is the file cut off?", label,
                    nodes.size(), type.n_nodes));
  for (const long node : nodes) {
    const unsigned int *index = find_node(node);
    if (index == nullptr)
      throw InputError(fmt::format("element {} uses node {}, which is not defined", label, node));
    block->nodes.push_back(*index);
  }
  block->labels.push_back(label);
  block->groups.push_back(groups);
}

void ElementList::add_image(long source, long image) {
  if (const unsigned int *from = find_node(source), *to = find_node(image);
      from != nullptr && to != nullptr)
    findings.periodic.back().images[*from] = *to;
}

unsigned int ElementList::dimension() const {
  unsigned int dim = 0;
  for (const Block &block : blocks)
    dim = std::max(dim, block.type->dim);
  return dim;
}

} // namespace bulksurf
