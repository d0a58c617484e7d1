// Turns an Abaqus model's sets and surfaces into materials and parts.
#include <bulksurf/base/text.h>
#include <bulksurf/mesh_files/abaqus_model.h>
#include <bulksurf/mesh_files/abaqus_types.h>

#include <algorithm>

namespace bulksurf {
namespace {

class AbaqusGroupMaker {
public:
  AbaqusGroupMaker(AbaqusModel abaqus_model, Rules rules)
      : model(std::move(abaqus_model)), rules(rules),
        groups(model.elements.size(), list.group_sets.index_of({})) {
    for (const AbaqusModel::Element &element : model.elements)
      cell_dim = std::max(cell_dim, element.type == nullptr ? 0 : element.type->dim);
  }

  ElementList make() {
    for (const Position &point : model.points)
      list.add_node(static_cast<long>(list.points.size()), point);
    if (cell_dim >= 2) {
      add_cell_sets();
      add_materials();
      add_boundaries();
    }
    for (std::size_t e = 0; e < model.elements.size(); ++e)
      if (const AbaqusModel::Element &element = model.elements[e]; element.type != nullptr)
        list.add_element(*element.type, element.label, element.nodes, groups[e]);
    return std::move(list);
  }

private:
  using Set = AbaqusModel::Set;
  using Kind = Set::Kind;

  bool has_dimension(std::size_t element, unsigned int dim) const {
    return model.elements[element].type != nullptr && model.elements[element].type->dim == dim;
  }

  bool has_elements(const Set &set, unsigned int dim) const {
    return set.kind == Kind::elements &&
           std::any_of(set.members.begin(), set.members.end(),
                       [&](std::size_t element) { return has_dimension(element, dim); });
  }

  bool is_face(const AbaqusModel::Side &side) const {
    return has_dimension(side.element, side.face == side.whole ? cell_dim - 1 : cell_dim);
  }

  void put_in_group(const std::vector<std::size_t> &elements, unsigned int dim, long id) {
    const unsigned int alone = list.group_sets.index_of({id});
    std::map<unsigned int, unsigned int> joined;
    for (const std::size_t element : elements)
      if (has_dimension(element, dim)) {
        const auto [entry, is_new] = joined.try_emplace(groups[element]);
        if (is_new)
          entry->second = list.group_sets.index_of_union(groups[element], alone);
        groups[element] = entry->second;
      }
  }

  /// For a set of faces, CAE writes their nodes and, by the same name, the cells that they touch.
  bool lines_a_node_set(const Set &cells) const {
    const auto twin = std::find_if(model.sets.begin(), model.sets.end(), [&](const Set &set) {
      return set.kind == Kind::nodes && set.instance == cells.instance && set.name == cells.name;
    });
    if (twin == model.sets.end())
      return false;
    std::vector<bool> in_twin(model.points.size());
    for (const std::size_t node : twin->members)
      in_twin[node] = true;
    return std::all_of(cells.members.begin(), cells.members.end(), [&](std::size_t element) {
      const std::vector<long> &nodes = model.elements[element].nodes;
      const auto is_in = [&](long node) { return in_twin[node]; };
      return std::any_of(nodes.begin(), nodes.end(), is_in) &&
             !std::all_of(nodes.begin(), nodes.end(), is_in);
    });
  }

  bool is_helper(const Set &set) const {
    return set.role != GroupRole::block && (set.named_for_side || lines_a_node_set(set));
  }

  /// Of the sets that share a name, the one of the highest rank keeps it, unless another ties.
  static std::array<bool, 3> rank_of(const Set &set) {
    return {set.kind == Kind::elements || !set.sides.empty(), set.has_section,
            set.instance.empty()};
  }

  /// Names the sets of one dimension, and returns their ids.
  std::vector<long> name_sets(const std::vector<const Set *> &sets, unsigned int dim) {
    std::map<std::string, std::vector<const Set *>> namesakes;
    for (const Set *set : sets)
      namesakes[canonical(set->name)].push_back(set);
    std::vector<long> ids;
    for (const Set *set : sets) {
      const std::vector<const Set *> &rivals = namesakes[canonical(set->name)];
      const bool outranked = std::any_of(rivals.begin(), rivals.end(), [&](const Set *rival) {
        return rival->instance != set->instance && rank_of(*rival) >= rank_of(*set);
      });
      const std::string scoped =
          (set->instance.empty() ? "Assembly" : set->instance) + "." + set->name;
      const std::string &name = outranked ? scoped : set->name;
      ids.push_back(model.id_of(dim, name));
      list.group_names.try_emplace({dim, ids.back()}, name);
      list.scoped_names.try_emplace({dim, ids.back()}, scoped);
    }
    return ids;
  }

  void add_cell_sets() {
    std::vector<const Set *> sets;
    std::vector<std::string> helpers;
    for (const Set &set : model.sets)
      if (!set.internal && has_elements(set, cell_dim)) {
        if (is_helper(set))
          helpers.push_back(set.name);
        else
          sets.push_back(&set);
      }
    const std::vector<long> ids = name_sets(sets, cell_dim);
    for (std::size_t i = 0; i < sets.size(); ++i) {
      put_in_group(sets[i]->members, cell_dim, ids[i]);
      list.roles[ids[i]] = sets[i]->role;
    }
    if (!helpers.empty())
      list.material_hint =
          "Sets that only mark a boundary take no cells: " + excerpt(join(helpers));
  }

  void add_materials() {
    std::vector<std::vector<std::size_t>> cells(model.materials.size());
    for (std::size_t e = 0; e < model.elements.size(); ++e)
      if (model.elements[e].material >= 0 && has_dimension(e, cell_dim))
        cells[model.elements[e].material].push_back(e);
    for (std::size_t m = 0; m < cells.size(); ++m) {
      std::string name = model.materials[m];
      const std::string scoped = "Material." + name;
      if (list.roles.count(model.id_of(cell_dim, name)) != 0) // a set has this name
        name = scoped;
      const long id = model.id_of(cell_dim, name);
      put_in_group(cells[m], cell_dim, id);
      list.group_names[{cell_dim, id}] = name;
      list.scoped_names[{cell_dim, id}] = scoped;
      list.roles[id] = GroupRole::material;
    }
  }

  static std::vector<long> nodes_of_face(const AbaqusModel::Element &element, std::size_t face) {
    std::vector<long> nodes;
    for (const unsigned int node : abaqus_faces_of(*element.type)[face])
      nodes.push_back(element.nodes[node]);
    return nodes;
  }

  bool is_exposed(std::vector<long> face) {
    if (cells_of_face.empty())
      for (std::size_t e = 0; e < model.elements.size(); ++e)
        for (std::size_t f = 0;
             has_dimension(e, cell_dim) && f < abaqus_faces_of(*model.elements[e].type).size();
             ++f) {
          std::vector<long> nodes = nodes_of_face(model.elements[e], f);
          std::sort(nodes.begin(), nodes.end());
          ++cells_of_face[nodes];
        }
    std::sort(face.begin(), face.end());
    return cells_of_face.at(face) == 1;
  }

  void add_face(const AbaqusModel::Side &side, unsigned int face_groups) {
    const AbaqusModel::Element &element = model.elements[side.element];
    if (side.face == side.whole) {
      list.add_element(*element.type, element.label, element.nodes, face_groups);
      return;
    }
    const std::vector<long> nodes = nodes_of_face(element, side.face);
    if (side.if_exposed && rules == Rules::current && !is_exposed(nodes))
      return;
    list.add_element(vtk_element_type(std::array{3, 5, 9}[nodes.size() - 2]), element.label, nodes,
                     face_groups);
  }

  /// Nodes serve only where their scope has no faces by the same name, which are more exact.
  std::vector<const Set *> boundary_sets() const {
    std::vector<const Set *> sets;
    std::set<std::pair<std::string, std::string>> taken;
    for (const Set &set : model.sets)
      if (!set.internal && (has_elements(set, cell_dim - 1) ||
                            std::any_of(set.sides.begin(), set.sides.end(),
                                        [&](const auto &side) { return is_face(side); }))) {
        sets.push_back(&set);
        taken.emplace(set.instance, canonical(set.name));
      }
    for (const Kind kind : {Kind::surface, Kind::nodes})
      for (const Set &set : model.sets)
        if (!set.internal && set.kind == kind && !set.members.empty() &&
            taken.emplace(set.instance, canonical(set.name)).second)
          sets.push_back(&set);
    return sets;
  }

  void add_boundaries() {
    const std::vector<const Set *> sets = boundary_sets();
    const std::vector<long> ids = name_sets(sets, cell_dim - 1);
    for (std::size_t i = 0; i < sets.size(); ++i) {
      const Set &set = *sets[i];
      if (set.kind == Kind::elements)
        put_in_group(set.members, cell_dim - 1, ids[i]);
      else if (set.sides.empty())
        list.node_sets[ids[i]] = set.members;
      const unsigned int face_groups = list.group_sets.index_of({ids[i]});
      for (const AbaqusModel::Side &side : set.sides)
        if (is_face(side))
          add_face(side, face_groups);
    }
    list.boundary_hint = "A node set counts only if it holds all corners of a boundary face, and "
                         "analytical, cropped and intersected surfaces do not";
  }

  AbaqusModel model;
  Rules rules;
  std::map<std::vector<long>, unsigned int> cells_of_face; ///< Counted when first needed.
  ElementList list;
  std::vector<unsigned int> groups; ///< Of each element, as an index into the list's group sets.
  unsigned int cell_dim = 0;
};

} // namespace

ElementList make_element_list(AbaqusModel model, Rules rules) {
  return AbaqusGroupMaker(std::move(model), rules).make();
}

} // namespace bulksurf
