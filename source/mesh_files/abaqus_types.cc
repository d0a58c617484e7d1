#include <bulksurf/base/text.h>
#include <bulksurf/mesh_files/abaqus_types.h>

#include <regex>

namespace bulksurf {

AbaqusType abaqus_type_of(const AbaqusCard &card) {
  // A name is a family, a number that mostly counts the nodes, and letters for the formulation.
  struct Family {
    std::regex names;
    std::map<std::string, long> vtk_numbers;
  };
  static const std::vector<Family> families = {
      {std::regex(R"((?:(?:c|dc|dcc|ac|ec|fc|emc|q|qec|coh|cod|gk)3d|sc|css)(\d+).*)"),
       {{"4", 10},
        {"10", 24},
        {"8", 12},
        {"20", 25},
        {"27", 29},
        {"6", 13},
        {"15", 13},
        {"5", 14}}},
      {std::regex(
           R"((?:cps|cpeg?|(?:c|dc|dcc|ac|emc|coh|cod|warp)2d|(?:c|cg|dc|dcc|ac|coh|cod|gk)ax)"
           R"(|gkp[se]|d?s|stri|(?:m|sfm|r|f)3d)(\d).*)"),
       {{"3", 5}, {"6", 22}, {"4", 9}, {"8", 23}, {"9", 28}}},
      {std::regex(R"((?:t[23]d|(?:dc|dcc|ac)1d|r2d|rb[23]d|f2d|[rf]ax)(\d).*)"),
       {{"2", 3}, {"3", 21}}},
      {std::regex(R"((?:(?:b|pipe|elbow)[23]|(?:d?s|mg?|sfmg?)ax)(\d).*)"),
       {{"1", 3}, {"2", 21}, {"3", 3}}}};
  static const std::regex shapeless(
      "mass|rotaryi|heatcap|jointc|dgap|(?:spring|dashpot|conn[23]d|dcoup[23]d|gap).*");

  const std::string name = canonical(card.option("type").substr(0, 20));
  if (std::regex_match(name, shapeless))
    return {};
  for (const Family &family : families)
    if (std::smatch match;
        std::regex_match(name, match, family.names) && family.vtk_numbers.count(match[1]) != 0) {
      const ElementType &shape = match[1] == "27"
                                     ? abaqus_hexahedron_27()
                                     : vtk_element_type(family.vtk_numbers.at(match[1]));
      if (shape.vertices.empty())
        card.head.fail("it has " + shape.plural +
                       "; only triangles, quadrilaterals, tetrahedra and hexahedra are supported");
      return {&shape, shape.dim == 2 && name.find("ax") != std::string::npos};
    }
  card.head.fail("the Abaqus element type '" + excerpt(card.option("type")) + "' is not supported");
}

const std::vector<std::vector<unsigned int>> &abaqus_faces_of(const ElementType &type) {
  static const std::map<std::pair<unsigned int, std::size_t>,
                        std::vector<std::vector<unsigned int>>>
      faces = {
          {{1, 2}, {}},
          {{2, 3}, {{0, 1}, {1, 2}, {2, 0}}},
          {{2, 4}, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}},
          {{3, 4}, {{0, 1, 2}, {0, 3, 1}, {1, 3, 2}, {2, 3, 0}}},
          {{3, 8},
           {{0, 1, 2, 3}, {4, 7, 6, 5}, {0, 4, 5, 1}, {1, 5, 6, 2}, {2, 6, 7, 3}, {3, 7, 4, 0}}}};
  return faces.at({type.dim, type.vertices.size()});
}

} // namespace bulksurf
