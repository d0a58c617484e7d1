#include <bulksurf/base/hash.h>
#include <bulksurf/base/limits.h>
#include <bulksurf/coarse_mesh/contacts.h>
#include <bulksurf/coarse_mesh/make_cell_list.h>
#include <bulksurf/coarse_mesh/mesh_cache.h>
#include <bulksurf/mesh_files/mesh_formats.h>

namespace bulksurf {

// Scaling comes after the numbering, which therefore does not depend on the units.
CellList read_cells(std::string content, double scale, Rules rules) {
  ElementList elements = read_mesh(std::move(content), rules);
  CellList cells = make_cell_list(std::move(elements));
  for (Position &point : cells.points)
    point = scale * point;
  for (auto &entry : cells.bulges)
    entry.second = scale * entry.second;
  for (NodeLink &link : cells.findings.periodic)
    if (link.map)
      link.map->shift = scale * link.map->shift;
  cells.contact = find_contact(cells);
  return cells;
}

MeshCache::Entry &MeshCache::open(const Path &file) {
  if (const auto known = entries.find(file); known != entries.end())
    return known->second;
  std::string content = read_file(file, limits::mesh_file_bytes);
  const std::uint32_t checksum = crc32(content);
  return entries[file] = {checksum, std::move(content), std::nullopt};
}

const CellList &MeshCache::cells(const Path &file, double scale, Rules rules) {
  Entry &entry = open(file);
  if (!entry.cells)
    entry.cells = read_cells(std::move(entry.content), scale, rules);
  return *entry.cells;
}

void MeshCache::keep_only(const std::set<Path> &files) {
  for (auto entry = entries.begin(); entry != entries.end();)
    entry = files.count(entry->first) != 0 ? std::next(entry) : entries.erase(entry);
}

} // namespace bulksurf
