#pragma once

#include <string>
#include <vector>

namespace bulksurf {

/// A kind of element in a mesh file.
struct ElementType {
  std::string plural; ///< For messages: "wedges".
  unsigned int dim = 0;
  unsigned int n_nodes = 0;

  /// The nodes that are its vertices, in deal.II's order. None if it is not supported.
  std::vector<unsigned int> vertices;

  /// For each node after the vertices, those of the edge or face in whose middle it lies.
  /// None for the centre of a hexahedron.
  std::vector<std::vector<unsigned int>> midpoints;

  bool is_simplex() const { return vertices.size() == dim + 1; }
};

/// The type with this number in Gmsh's format; an InputError if there is none.
const ElementType &gmsh_element_type(long number);

/// The type with this number in VTK's format, whose node order Abaqus and UCD share.
const ElementType &vtk_element_type(long number);

/// The one type whose node order Abaqus does not share with VTK.
const ElementType &abaqus_hexahedron_27();

} // namespace bulksurf
