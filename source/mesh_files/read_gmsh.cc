#include <bulksurf/base/encoding.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/base/text.h>
#include <bulksurf/mesh_files/mesh_formats.h>
#include <bulksurf/mesh_files/scanner.h>

#include <fmt/format.h>

#include <algorithm>

namespace bulksurf {
namespace {

/// MSH 2.2 and 4.1, as text or binary.
class GmshReader {
public:
  explicit GmshReader(std::string_view content) : in(content) {}

  ElementList read() {
    bool has_elements = false;
    while (!in.at_end()) {
      const std::string section(in.word());
      if (section[0] != '$')
        in.fail("expected the start of a section, not '" + excerpt(section) + "'");
      in.line();
      const std::string end = "$End" + section.substr(1);

      const bool known = read_section(section);
      in.read_text();
      if (known)
        in.expect(end);
      else
        in.skip_past(end);
      has_elements = has_elements || section == "$Elements";
    }
    if (!has_elements)
      throw InputError(
          "it has no $Elements section; the file is cut off, or was saved before meshing");
    refuse_single_partition();
    find_missing_volumes();
    choose_groups();
    return std::move(list);
  }

private:
  using EntityKey = std::pair<unsigned int, long>; ///< The dimension and the tag.

  struct Entity {
    std::set<long> physical;
    long whole = 0;      ///< The tag that it had before the mesh was partitioned.
    bool is_cut = false; ///< It lies between partitions, and is no part of the model.
    long partition = 0;  ///< Of a surface or a volume that lies in just one.
    bool has_elements = false;
  };

  bool read_section(const std::string &section) {
    if (section == "$MeshFormat")
      read_format();
    else if (section == "$PhysicalNames")
      read_names();
    else if (section == "$NOD")
      in.fail("Gmsh format 1 is not supported; save the mesh in format 4.1 or 2.2");
    else if (section == "$Entities")
      read_entities();
    else if (section == "$PartitionedEntities")
      read_partitioned_entities();
    else if (section == "$Nodes" || section == "$ParametricNodes")
      version_4 ? read_nodes_4() : read_nodes_2(section != "$Nodes");
    else if (section == "$Elements")
      version_4 ? read_elements_4() : read_elements_2();
    else if (section == "$Periodic")
      read_periodic_links();
    else
      return false;
    return true;
  }

  void read_format() {
    const std::string version(in.word());
    version_4 = version == "4.1";
    if (!version_4 && version[0] != '2')
      in.fail("Gmsh format " + excerpt(version) +
              " is not supported; save the mesh in format 4.1 or 2.2");
    binary = in.integer() == 1;
    wide = in.integer() == 4 ? 4 : 8;
    if (binary) {
      in.line();
      in.read_binary(false);
      reversed = in.integer() != 1;
    }
  }

  void start_data() {
    if (binary)
      in.read_binary(reversed);
  }

  /// Format 2 gives the size of a section as text even in a binary file.
  std::size_t start_counted_data() {
    const std::size_t count = in.count();
    if (binary)
      in.line();
    start_data();
    return count;
  }

  void read_names() {
    for (std::size_t n = in.count(); n > 0; --n) {
      const auto dim = static_cast<unsigned int>(in.integer());
      const long id = in.integer();
      const std::string quoted = decode_text(trim(in.line())); // of a binary file too
      list.group_names[{dim, id}] =
          quoted.size() >= 2 && quoted[0] == '"' ? quoted.substr(1, quoted.size() - 2) : quoted;
    }
  }

  std::array<std::size_t, 4> entity_counts() {
    return {in.count(wide), in.count(wide), in.count(wide), in.count(wide)};
  }

  /// Reads the end of an entity's record, of which only the physical groups matter.
  std::set<long> physical_groups(unsigned int dim) {
    for (unsigned int bound = 0; bound < (dim == 0 ? 3 : 6); ++bound)
      in.real();
    std::set<long> groups;
    for (std::size_t k = in.count(wide); k > 0; --k)
      groups.insert(std::labs(in.integer()));
    for (std::size_t k = dim == 0 ? 0 : in.count(wide); k > 0; --k)
      in.integer();
    return groups;
  }

  void read_entities() {
    start_data();
    const auto counts = entity_counts();
    for (unsigned int dim = 0; dim < 4; ++dim)
      for (std::size_t n = counts[dim]; n > 0; --n) {
        const long tag = in.integer();
        entities[{dim, tag}] = {physical_groups(dim), tag};
      }
  }

  void read_partitioned_entities() {
    start_data();
    n_partitions = in.integer(wide);
    for (std::size_t ghosts = 2 * in.count(wide); ghosts > 0; --ghosts)
      in.integer();
    const auto counts = entity_counts();
    for (unsigned int dim = 0; dim < 4; ++dim)
      for (std::size_t n = counts[dim]; n > 0; --n) {
        Entity &entity = entities[{dim, in.integer()}];
        entity.is_cut = in.integer() != dim;
        entity.whole = in.integer();
        const std::size_t n_owners = in.count(wide);
        for (std::size_t k = 0; k < n_owners; ++k)
          if (const long partition = in.integer(); n_owners == 1 && dim >= 2)
            entity.partition = partition;
        entity.physical = physical_groups(dim);
      }
  }

  /// Each file of a split mesh lists its own entities, or in newer Gmsh those of all partitions.
  /// A whole mesh may lack elements too, but only of entities that are in no physical group.
  void refuse_single_partition() const {
    std::set<long> listed, grouped, filled;
    for (const auto &[key, entity] : entities)
      if (entity.partition != 0) {
        listed.insert(entity.partition);
        if (!entity.physical.empty())
          grouped.insert(entity.partition);
        if (entity.has_elements)
          filled.insert(entity.partition);
      }
    if (n_partitions > 1 && filled.size() == 1 && (listed.size() == 1 || grouped != filled))
      throw InputError(
          fmt::format("it holds only one of the mesh's {} partitions; save them in one "
                      "file, without -part_split (Mesh.PartitionSplitMeshFiles)",
                      n_partitions));
  }

  Position position() { return {in.real(), in.real(), in.real()}; }

  void read_nodes_2(bool parametric) {
    for (std::size_t n = start_counted_data(); n > 0; --n) {
      const long label = in.integer();
      list.add_node(label, position());
      if (parametric) {
        const long dim = in.integer();
        in.integer();
        for (long k = 0; dim < 3 && k < dim; ++k)
          in.real();
      }
    }
  }

  std::size_t read_block_count() {
    start_data();
    const std::size_t n_blocks = in.count(wide);
    for (unsigned int totals = 0; totals < 3; ++totals)
      in.integer(wide);
    return n_blocks;
  }

  void read_nodes_4() {
    for (std::size_t n = read_block_count(); n > 0; --n) {
      const long dim = in.integer();
      in.integer();
      const long n_parameters = in.integer() != 0 ? dim : 0;
      std::vector<long> labels(in.count(wide));
      for (long &label : labels)
        label = in.integer(wide);
      for (const long label : labels) {
        list.add_node(label, position());
        for (long k = 0; k < n_parameters; ++k)
          in.real();
      }
    }
  }

  void read_element(const ElementType &type, long label, unsigned int groups, unsigned int bytes) {
    nodes.resize(type.n_nodes);
    for (long &node : nodes)
      node = in.integer(bytes);
    list.add_element(type, label, nodes, groups);
  }

  /// Until choose_groups(), an element's groups are an index into `memberships`.
  unsigned int membership(long entity, const std::set<long> &physical) {
    if (memberships.empty() || memberships.back().first != entity ||
        memberships.back().second != physical)
      memberships.emplace_back(entity, physical);
    return memberships.size() - 1;
  }

  void read_elements_2() {
    for (std::size_t left = start_counted_data(); left > 0;) {
      // A binary file gives the type and the number of tags once for a run of elements.
      long label = binary ? 0 : in.integer();
      const ElementType &type = gmsh_element_type(in.integer());
      const std::size_t run = binary ? in.count() : 1;
      std::vector<long> tags(in.count());
      for (std::size_t k = 0; k < run && left > 0; ++k, --left) {
        label = binary ? in.integer() : label;
        for (long &tag : tags)
          tag = in.integer();
        const auto physical =
            tags.empty() || tags[0] == 0 ? std::set<long>() : std::set<long>{tags[0]};
        read_element(type, label, membership(tags.size() > 1 ? tags[1] : 0, physical), 4);
      }
    }
  }

  void read_elements_4() {
    for (std::size_t n = read_block_count(); n > 0; --n) {
      const auto dim = static_cast<unsigned int>(in.integer());
      const long tag = in.integer();
      const ElementType &type = gmsh_element_type(in.integer());
      Entity &entity = entities.try_emplace({dim, tag}, Entity{{}, tag}).first->second;
      entity.has_elements = true;
      const unsigned int groups = membership(entity.whole, entity.physical);
      for (std::size_t k = in.count(wide); k > 0; --k)
        if (entity.is_cut)
          for (unsigned int number = 0; number <= type.n_nodes; ++number)
            in.integer(wide);
        else
          read_element(type, in.integer(wide), groups, wide);
    }
  }

  /// Format 2 has this section as text even in a binary file.
  void read_periodic_links() {
    if (version_4)
      start_data();
    for (std::size_t n = in.count(wide); n > 0; --n) {
      for (unsigned int field = 0; field < 3; ++field) // the dimension and the two entities
        in.integer();
      const bool is_named = !version_4 && in.peek_word() == "Affine";
      if (is_named)
        in.word();
      std::vector<double> matrix(version_4 ? in.count(wide) : (is_named ? 16 : 0));
      for (double &entry : matrix)
        entry = in.real();
      NodeLink &link = list.findings.periodic.emplace_back();
      if (matrix.size() == 16) {
        AffineMap &map = link.map.emplace();
        for (std::size_t d = 0; d < 3; ++d) {
          std::copy_n(&matrix[4 * d], 3, map.rows[d].begin());
          map.shift[d] = matrix[4 * d + 3];
        }
      }
      for (std::size_t k = in.count(wide); k > 0; --k) {
        const long image = in.integer(wide);
        list.add_image(in.integer(wide), image);
      }
    }
  }

  /// Format 2 shows the model's volumes only by their names.
  void find_missing_volumes() {
    const auto is_volume = [](const auto &entry) { return entry.first.first == 3; };
    const auto n_volumes =
        version_4 ? std::count_if(entities.begin(), entities.end(), is_volume)
                  : std::count_if(list.group_names.begin(), list.group_names.end(), is_volume);
    if (n_volumes > 0 && list.dimension() == 2)
      list.findings.faults.push_back(
          fmt::format("comes from a 3D model with {} volume{} but holds only surface elements; add "
                      "a Physical Volume and mesh with gmsh -3",
                      n_volumes, n_volumes == 1 ? "" : "s"));
  }

  /// In a dimension without physical groups, the elementary entities stand in for them.
  void choose_groups() {
    std::array<bool, 4> has_physical{};
    for (const ElementList::Block &block : list.blocks)
      for (const unsigned int index : block.groups)
        has_physical[block.type->dim] |= !memberships[index].second.empty();
    for (ElementList::Block &block : list.blocks) {
      std::vector<unsigned int> chosen;
      for (const auto &[entity, physical] : memberships)
        chosen.push_back(list.group_sets.index_of(
            has_physical[block.type->dim] ? physical : std::set<long>{entity}));
      for (unsigned int &index : block.groups)
        index = chosen[index];
    }
    for (unsigned int dim = 0; dim < 4; ++dim)
      if (!has_physical[dim])
        drop_names(dim);
  }

  /// The names are those of physical groups, and must not fall to entities with the same numbers.
  void drop_names(unsigned int dim) {
    std::vector<std::string> names;
    for (auto entry = list.group_names.begin(); entry != list.group_names.end();)
      if (entry->first.first == dim) {
        names.push_back(entry->second);
        entry = list.group_names.erase(entry);
      } else
        ++entry;
    const unsigned int cell_dim = list.dimension();
    if (names.empty() || version_4 || (dim != cell_dim && dim + 1 != cell_dim) ||
        std::none_of(list.blocks.begin(), list.blocks.end(),
                     [&](const ElementList::Block &block) { return block.type->dim == dim; }))
      return;
    const std::string loss = fmt::format(
        "names {} physical group{} of {} ({}) but puts no element in them, as format 2.2 does with "
        "-save_all (Mesh.SaveAll), so the numbers are those of elementary entities; save the mesh "
        "in format 4.1, or without that option",
        names.size(), names.size() == 1 ? "" : "s", dim == cell_dim ? "cells" : "faces",
        excerpt(join(names)));

    list.findings.faults.push_back(loss);
  }

  Scanner in;
  bool version_4 = false;
  bool binary = false;
  bool reversed = false;
  unsigned int wide = 8; ///< The bytes of a size_t in the file.
  long n_partitions = 0;
  std::map<EntityKey, Entity> entities;
  std::vector<std::pair<long, std::set<long>>> memberships;
  std::vector<long> nodes;
  ElementList list;
};

} // namespace

ElementList read_gmsh(std::string_view content) {
  const std::size_t last_marker = content.rfind('$');
  if (last_marker == std::string_view::npos || content.substr(last_marker, 4) != "$End")
    throw InputError("the file is cut off: its last section has no end");
  return GmshReader(content).read();
}

} // namespace bulksurf
