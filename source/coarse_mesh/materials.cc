#include <bulksurf/base/errors.h>
#include <bulksurf/coarse_mesh/materials.h>

#include <fmt/format.h>

#include <algorithm>
#include <limits>

namespace bulksurf {
namespace {

/// The cells that are in the same groups.
struct CellClass {
  std::set<long> groups;
  std::size_t size = 0;
  unsigned int id = 0;
};

using CellClasses = std::map<unsigned int, CellClass>;

/// Returns the ids of the further pieces of each group.
std::map<long, std::vector<unsigned int>> choose_ids(CellClasses &classes,
                                                     const std::map<long, std::size_t> &sizes,
                                                     const std::map<long, GroupRole> &roles) {
  const auto smaller = [&](long a, long b) { return sizes.at(a) < sizes.at(b); };
  long last_id = sizes.rbegin()->first;
  std::map<long, std::map<std::map<GroupRole, long>, long>> pieces_of;
  std::map<long, std::vector<unsigned int>> piece_ids;
  for (auto &entry : classes) {
    const std::set<long> &groups = entry.second.groups;
    const long smallest = *std::min_element(groups.begin(), groups.end(), smaller);
    if (smallest < 0 || smallest > std::numeric_limits<int>::max())
      throw InputError(fmt::format("the material id {} is negative or too large", smallest));

    std::map<GroupRole, long> smallest_by_role;
    for (const long group : groups)
      if (const auto role = roles.find(group); role != roles.end()) {
        long &best = smallest_by_role.try_emplace(role->second, group).first->second;
        best = std::min(best, group, smaller);
      }
    auto &pieces = pieces_of[smallest];
    const auto [piece, is_new] = pieces.try_emplace(smallest_by_role, smallest);
    if (is_new && pieces.size() > 1)
      piece_ids[smallest].push_back(piece->second = ++last_id);
    entry.second.id = piece->second;
  }
  return piece_ids;
}

} // namespace

void assign_materials(CellList &cells, const std::vector<unsigned int> &cell_groups,
                      const ElementList &elements) {
  CellClasses classes;
  for (const unsigned int set : cell_groups)
    ++classes[set].size;
  std::map<long, std::size_t> group_sizes;
  for (auto &[set, members] : classes) {
    members.groups = elements.group_sets.or_zero(set);
    for (const long group : members.groups)
      group_sizes[group] += members.size;
  }
  auto piece_ids = choose_ids(classes, group_sizes, elements.roles);
  for (std::size_t cell = 0; cell < cells.n_cells(); ++cell)
    cells.materials[cell] = classes[cell_groups[cell]].id;

  std::map<unsigned int, std::size_t> id_sizes;
  std::map<long, std::set<unsigned int>> ids_of;
  for (const auto &entry : classes) {
    id_sizes[entry.second.id] += entry.second.size;
    for (const long group : entry.second.groups)
      ids_of[group].insert(entry.second.id);
  }
  for (const auto &[id, ids] : ids_of) {
    Group &group = cells.material_groups.emplace_back();
    group.id = id;
    group.piece_ids = piece_ids[id];
    std::size_t n_carriers = 0;
    for (const unsigned int carried : ids)
      n_carriers += id_sizes[carried];
    const bool has_own_id = ids.size() == 1 && *ids.begin() == id;
    if (has_own_id || (elements.roles.count(id) != 0 && n_carriers == group_sizes[id]))
      group.cell_ids.assign(ids.begin(), ids.end());
  }
}

} // namespace bulksurf
