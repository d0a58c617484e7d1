#pragma once

#include <bulksurf/base/position.h>
#include <bulksurf/base/rules.h>
#include <bulksurf/mesh_files/element_types.h>

#include <map>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>

namespace bulksurf {

/// Gives each distinct set of group ids a number.
class GroupSets {
public:
  unsigned int index_of(const std::set<long> &groups);
  unsigned int index_of_union(unsigned int first, unsigned int second);
  const std::set<long> &operator[](unsigned int index) const { return sets[index]; }

  /// The same, but what is in no group is in group 0.
  std::set<long> or_zero(unsigned int index) const;

private:
  std::vector<std::set<long>> sets;
  std::map<std::set<long>, unsigned int> indices;
};

/// What a group of cells is for, in a format whose groups serve several ends and so overlap.
enum class GroupRole { material, block, selection, under_surface };

/// A part of a mesh whose nodes are the images of others, as on periodic sides.
struct NodeLink {
  std::map<unsigned int, unsigned int> images; ///< Of each source, as indices of points.
  std::optional<AffineMap> map{};              ///< Without one, it is taken for a translation.
};

/// What a file says beside its cells and groups.
struct FileFindings {
  bool is_axisymmetric = false;
  std::vector<NodeLink> periodic;
  std::string other_links; ///< As in "links nodes in 2 *MPC blocks". Empty without any.
  /// Why it is hardly the mesh that the user meant, each to follow "the file".
  std::vector<std::string> faults;
};

/// A mesh as a file or a generator gives it: elements of any dimension, order and orientation.
class ElementList {
public:
  /// The elements of one type.
  struct Block {
    const ElementType *type;
    std::vector<unsigned int> nodes;  ///< Indices into `points`, type->n_nodes an element.
    std::vector<long> labels;         ///< The file's element numbers, for messages.
    std::vector<unsigned int> groups; ///< Indices into `group_sets`.
  };

  void add_node(long label, const Position &position);

  /// The nodes, given by their labels, must have been added.
  void add_element(const ElementType &type, long label, const std::vector<long> &nodes,
                   unsigned int groups);

  /// To the last periodic link. Nodes that the file has not saved are passed over.
  void add_image(long source, long image);

  /// The highest of any element, which is that of the cells.
  unsigned int dimension() const;

  std::vector<Position> points;
  std::vector<Block> blocks;
  GroupSets group_sets;

  /// By dimension and id.
  std::map<std::pair<unsigned int, long>, std::string> group_names;
  std::map<std::pair<unsigned int, long>, std::string> scoped_names;

  /// By the id of a group of faces: it has those boundary faces whose vertices are all among these
  /// indices into `points`.
  std::map<long, std::vector<std::size_t>> node_sets;

  /// By the id of a group of cells.
  std::map<long, GroupRole> roles;

  /// These go into the CellList.
  std::string boundary_hint;
  std::string material_hint;
  FileFindings findings;

private:
  /// Null for a label that no node has.
  const unsigned int *find_node(long label) const;

  /// Most files count their nodes up with few gaps, and a table finds those fastest.
  std::vector<unsigned int> by_small_label;
  std::unordered_map<long, unsigned int> by_other_label;
};

} // namespace bulksurf
