// The shapes of Abaqus's element types.
#pragma once

#include <bulksurf/mesh_files/abaqus_cards.h>
#include <bulksurf/mesh_files/element_types.h>

namespace bulksurf {

struct AbaqusType {
  const ElementType *shape = nullptr; ///< Null for masses, springs, connectors and the like.
  bool axisymmetric = false;
};

/// The type of an *ELEMENT card; an InputError if its shape is unknown or not supported.
AbaqusType abaqus_type_of(const AbaqusCard &card);

/// The nodes of the faces S1, S2, ... of a solid, or of the edges E1, E2, ... of a shell.
const std::vector<std::vector<unsigned int>> &abaqus_faces_of(const ElementType &type);

} // namespace bulksurf
