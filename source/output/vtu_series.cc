#include <bulksurf/base/collective.h>
#include <bulksurf/output/shared_file.h>
#include <bulksurf/output/vtu_series.h>

#include <deal.II/base/mpi.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

/// What comes before the pieces of a VTU or PVTU file. ParaView takes TimeValue for its time.
std::string vtk_header(std::string_view type, double time) {
  return fmt::format(R"(<?xml version="1.0"?>
<VTKFile type="{0}" version="0.1" compressor="vtkZLibDataCompressor" byte_order="LittleEndian">
<{0}>
<FieldData>
  <DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">{1}</DataArray>
</FieldData>
)",
                     type, time);
}

std::string vtk_footer(std::string_view type) {
  return fmt::format("</{}>\n</VTKFile>\n", type);
}

constexpr std::string_view end_of_index = "</Collection>\n</VTKFile>\n";

} // namespace

VtuSeries::VtuSeries(const RankGroup &group, Path directory, std::string name, bool durable)
    : group(group), directory(std::move(directory)), name(std::move(name)), durable(durable) {}

std::string VtuSeries::file_name(unsigned int step, unsigned int file) const {
  return fmt::format("{}-{:06}.{}.vtu", name, step, file);
}

void VtuSeries::write_group_file(const Frame &frame, Sections sections) const {
  const bool is_leader = this_rank(group.comm) == 0;
  if (is_leader && !sections.empty()) { // both are markup, which it has alone
    sections.front().insert(0, vtk_header("UnstructuredGrid", frame.second));
    sections.back() += vtk_footer("UnstructuredGrid");
  }
  std::vector<std::size_t> offsets;
  std::size_t size = 0;
  for (const std::string &share : sections) {
    offsets.push_back(size + count_before(group.comm, share.size()));
    size += dealii::Utilities::MPI::sum(share.size(), group.comm);
  }
  write_together(
      group.all,
      {directory / "vtu" / file_name(frame.first, group.index), size, is_leader, durable},
      [&](File &file) {
        for (std::size_t k = 0; k < sections.size(); ++k)
          file.write_at(offsets[k], sections[k].data(), sections[k].size());
      });
}

void VtuSeries::write_frame(const Frame &frame, Sections piece,
                            const NamedFunctions &functions) const {
  const unsigned int step = frame.first;
  const double time = frame.second;
  const Path folder = directory / "vtu";
  on_root(group.all, [&] { make_directory(folder); });
  std::vector<int> has_file(group.n_groups);
  has_file[group.index] = piece.empty() ? 0 : 1;
  dealii::Utilities::MPI::max(has_file, group.all, has_file);
  write_group_file(frame, std::move(piece));
  on_root(group.all, [&] {
    std::string record = vtk_header("PUnstructuredGrid", time) + declare_vtu_arrays(functions);
    for (unsigned int g = 0; g < group.n_groups; ++g)
      if (has_file[g] != 0)
        record += fmt::format("<Piece Source=\"{}\"/>\n", file_name(step, g));
    (durable ? write_durably : write_atomically)(folder / fmt::format("{}-{:06}.pvtu", name, step),
                                                 record + vtk_footer("PUnstructuredGrid"));
  });
}

std::string VtuSeries::index_entry(const Frame &frame) const {
  return fmt::format("  <DataSet timestep=\"{}\" part=\"0\" file=\"vtu/{}-{:06}.pvtu\"/>\n",
                     frame.second, name, frame.first);
}

void VtuSeries::write_index(const std::vector<Frame> &frames) {
  has_index = true;
  on_root(group.all, [&] {
    std::string index =
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
    for (const Frame &frame : frames)
      index += index_entry(frame);
    write_atomically(directory / (name + ".pvd"), index += end_of_index);
  });
}

/// The file first grows by blanks, so that it is whole at any moment, even if the disk is full.
void VtuSeries::add_to_index(const Frame &frame) {
  if (!has_index)
    return write_index({frame});
  on_root(group.all, [&] {
    std::string text = index_entry(frame);
    File file(directory / (name + ".pvd"), File::Mode::update);
    const std::size_t end = file.size() - end_of_index.size();
    file.append(std::string(text.size(), ' '));
    text += end_of_index;
    file.write_at(end, text.data(), text.size());
    file.close();
  });
}

} // namespace bulksurf
