#include <bulksurf/base/errors.h>
#include <bulksurf/base/text.h>
#include <bulksurf/mesh/mesh_formats.h>
#include <bulksurf/mesh/scanner.h>

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <regex>

namespace bulksurf {
namespace {

/// The nodes of the faces S1, S2, ... of an element with that dimension and vertex count.
const std::vector<std::vector<unsigned int>> &faces_of(const ElementType &type) {
  static const std::map<std::pair<unsigned int, std::size_t>,
                        std::vector<std::vector<unsigned int>>>
      faces = {
          {{2, 3}, {{0, 1}, {1, 2}, {2, 0}}},
          {{2, 4}, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}},
          {{3, 4}, {{0, 1, 2}, {0, 3, 1}, {1, 3, 2}, {2, 3, 0}}},
          {{3, 8},
           {{0, 1, 2, 3}, {4, 7, 6, 5}, {0, 4, 5, 1}, {1, 5, 6, 2}, {2, 6, 7, 3}, {3, 7, 4, 0}}}};
  static const std::vector<std::vector<unsigned int>> none;
  const auto found = faces.find({type.dim, type.vertices.size()});
  return found == faces.end() ? none : found->second;
}

/// Nodes, elements, element sets and surfaces. The sets and surfaces of each dimension get the
/// ids 1, 2, ... in the order of their appearance.
class AbaqusReader {
public:
  explicit AbaqusReader(std::string_view content) : in(content) {}

  ElementList read() {
    while (!in.at_end()) {
      const std::string line = trim(in.line());
      if (line.rfind("**", 0) == 0)
        continue;
      std::vector<std::string> fields = split(line, ',');
      if (fields.back().empty())
        fields.pop_back();
      if (line[0] == '*')
        read_keyword(fields);
      else
        read_data(fields);
    }
    finish_element();
    for (const auto &[label, element] : elements)
      list.add_element(*element.type, label, element.nodes,
                       list.group_sets.index_of(element.groups));
    return std::move(list);
  }

private:
  struct Element {
    const ElementType *type;
    std::vector<long> nodes;
    std::set<long> groups;
  };

  template <typename T>
  T number(const std::string &field) const {
    T value{};
    const char *end = field.data() + field.size();
    const auto result = std::from_chars(field.data() + (field[0] == '+' ? 1 : 0), end, value);
    if (result.ec != std::errc() || result.ptr != end)
      in.fail("expected a number, not '" + excerpt(field) + "'");
    return value;
  }

  const ElementType &element_type(const std::string &name) const {
    static const std::regex solid("d?c3d(\\d+).*");
    static const std::regex plane("(?:cps|cpe|d?c2d|s|ds|m3d|sfm3d|r3d)(\\d).*");
    static const std::regex line("(?:t[23]d|dc1d)([23]).*|b[23]1.*");
    static const std::map<std::string, long> vtk_numbers = {
        {"3:4", 10},  {"3:10", 24}, {"3:8", 12}, {"3:20", 25}, {"3:6", 13},
        {"3:15", 13}, {"3:5", 14},  {"2:3", 5},  {"2:6", 22},  {"2:4", 9},
        {"2:8", 23},  {"2:9", 28},  {"1:2", 3},  {"1:", 3},    {"1:3", 21}};
    const std::string lower = canonical(name.substr(0, 20));
    unsigned int dim = 3;
    for (const std::regex *family : {&solid, &plane, &line}) {
      if (std::smatch match; std::regex_match(lower, match, *family))
        if (const auto found = vtk_numbers.find(fmt::format("{}:{}", dim, match.str(1)));
            found != vtk_numbers.end())
          return vtk_element_type(found->second);
      --dim;
    }
    in.fail("the Abaqus element type '" + excerpt(name) + "' is not supported");
  }

  void read_keyword(const std::vector<std::string> &fields) {
    finish_element();
    keyword = canonical(fields[0]);
    options.clear();
    for (const std::string &field : fields) {
      const std::size_t equals = std::min(field.find('='), field.size());
      std::string value = trim(field.substr(std::min(equals + 1, field.size())));
      value.erase(std::remove(value.begin(), value.end(), '"'), value.end());
      options[canonical(field.substr(0, equals))] = value;
    }
    static const std::set<std::string> refused = {"*include", "*ngen",  "*nfill", "*elgen",
                                                  "*system",  "*ncopy", "*elcopy"};
    if (refused.count(keyword) != 0 || options.count("input") != 0 ||
        (keyword == "*instance" && ++n_instances > 1))
      in.fail("'" + excerpt(fields[0]) +
              "' is not supported here; write the mesh as one flat file");
    if (keyword == "*element")
      type = &element_type(options["type"]);
  }

  void read_data(const std::vector<std::string> &fields) {
    if (keyword == "*node") {
      if (fields.size() < 3)
        in.fail("a node needs a number and at least two coordinates");
      list.add_node(number<long>(fields[0]), {number<double>(fields[1]), number<double>(fields[2]),
                                              fields.size() > 3 ? number<double>(fields[3]) : 0.0});
    } else if (keyword == "*element") {
      for (const std::string &field : fields)
        pending.push_back(number<long>(field));
      if (pending.size() > type->n_nodes) // long elements go on in the next line
        finish_element();
    } else if (keyword == "*elset")
      read_set(fields);
    else if (keyword == "*surface" && canonical(options["type"]) != "node" && fields.size() == 2)
      for (const long label : members(fields[0]))
        add_face(label, canonical(fields[1]));
    else if (keyword == "*instance")
      in.fail(
          "instances that are moved or turned are not supported; write the mesh as one flat file");
  }

  void finish_element() {
    if (pending.empty())
      return;
    if (!type->vertices.empty() && pending.size() != type->n_nodes + 1)
      in.fail(fmt::format("element {} has {} nodes where {} are expected; is the file cut off?",
                          pending[0], pending.size() - 1, type->n_nodes));
    if (!elements.emplace(pending[0], Element{type, {pending.begin() + 1, pending.end()}, {}})
             .second &&
        !type->vertices.empty())
      in.fail(fmt::format("element {} is defined twice", pending[0]));
    add_to_set(pending[0]);
    pending.clear();
  }

  Element &element(long label) {
    if (elements.count(label) == 0)
      in.fail(fmt::format("element {} is not defined", label));
    return elements.at(label);
  }

  /// An element's number, or the name of a set.
  std::vector<long> members(const std::string &field) const {
    const auto set = sets.find(canonical(field.substr(field.rfind('.') + 1)));
    return set != sets.end() ? set->second : std::vector<long>{number<long>(field)};
  }

  void read_set(const std::vector<std::string> &fields) {
    if (options.count("generate") != 0 && fields.size() >= 2) {
      const long stride =
          fields.size() > 2 ? std::clamp(number<long>(fields[2]), 1L, 1L << 30U) : 1;
      for (long label = number<long>(fields[0]); label <= number<long>(fields[1]); label += stride)
        add_to_set(label);
    } else
      for (const std::string &field : fields)
        for (const long label : members(field))
          add_to_set(label);
  }

  void add_to_set(long label) {
    const std::string &name = options["elset"];
    if (name.empty())
      return;
    Element &member = element(label);
    sets[canonical(name)].push_back(label);
    if (options.count("internal") == 0) // those only serve to define surfaces
      member.groups.insert(group_id(member.type->dim, name));
  }

  void add_face(long label, const std::string &side) {
    const Element &cell = element(label);
    const auto &faces = faces_of(*cell.type);
    const std::size_t index = side.size() == 2 ? side[1] - '1' : faces.size();
    if (index >= faces.size())
      return; // a side of a shell, or of a cell that will be refused
    std::vector<long> nodes;
    for (const unsigned int node : faces[index])
      nodes.push_back(cell.nodes[node]);
    const ElementType &face = vtk_element_type(std::array{3, 5, 9}[nodes.size() - 2]);
    list.add_element(face, label, nodes,
                     list.group_sets.index_of({group_id(face.dim, options["name"])}));
  }

  long group_id(unsigned int dim, const std::string &name) {
    const auto [entry, is_new] =
        ids[dim].try_emplace(canonical(name), static_cast<long>(ids[dim].size()) + 1);
    if (is_new)
      list.group_names[{dim, entry->second}] = name;
    return entry->second;
  }

  Scanner in;
  std::string keyword;
  std::map<std::string, std::string> options;
  const ElementType *type = nullptr;
  unsigned int n_instances = 0;
  std::vector<long> pending;
  std::map<long, Element> elements;
  std::map<std::string, std::vector<long>> sets;
  std::array<std::map<std::string, long>, 4> ids;
  ElementList list;
};

} // namespace

ElementList read_abaqus(std::string_view content) {
  return AbaqusReader(content).read();
}

} // namespace bulksurf
