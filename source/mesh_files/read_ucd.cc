// The reader of AVS's UCD files.
#include <bulksurf/base/text.h>
#include <bulksurf/mesh_files/mesh_formats.h>
#include <bulksurf/mesh_files/scanner.h>

namespace bulksurf {

ElementList read_ucd(std::string_view content) {
  static const std::map<std::string, long> vtk_numbers = {{"pt", 1},     {"line", 3}, {"tri", 5},
                                                          {"quad", 9},   {"tet", 10}, {"hex", 12},
                                                          {"prism", 13}, {"pyr", 14}};
  Scanner in(content);
  while (!in.at_end() && in.peek_word()[0] == '#')
    in.line();
  const std::size_t n_nodes = in.count();
  const std::size_t n_elements = in.count();
  in.line();

  ElementList list;
  for (std::size_t n = 0; n < n_nodes; ++n) {
    const long label = in.integer();
    list.add_node(label, {in.real(), in.real(), in.real()});
  }
  for (std::size_t n = 0; n < n_elements; ++n) {
    const long label = in.integer();
    const unsigned int groups = list.group_sets.index_of({in.integer()});
    const std::string name = canonical(in.word());
    if (vtk_numbers.count(name) == 0)
      in.fail("unknown UCD cell type '" + excerpt(name) + "'");
    const ElementType &type = vtk_element_type(vtk_numbers.at(name));
    std::vector<long> nodes(type.n_nodes);
    for (long &node : nodes)
      node = in.integer();
    list.add_element(type, label, nodes, groups);
  }
  return list;
}

} // namespace bulksurf
