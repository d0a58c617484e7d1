#pragma once

#include <bulksurf/base/vector.h>

#include <string>

namespace bulksurf {

template <int dim, int spacedim>
class Space;

/// Named functions of one space.
using Fields = std::vector<std::pair<std::string, const Vector *>>;

/// This rank's cells as a VTU document, curved and of full degree; empty if it has none.
template <int dim, int spacedim>
std::string make_vtu_piece(const Space<dim, spacedim> &space, const Fields &fields);

/// The parts from which VTU documents are joined into one with several pieces.
std::string_view vtu_without_footer(std::string_view document, bool with_header);
std::string_view vtu_footer(std::string_view document);

} // namespace bulksurf
