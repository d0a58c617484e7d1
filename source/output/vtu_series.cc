#include <bulksurf/base/collective.h>
#include <bulksurf/output/shared_file.h>
#include <bulksurf/output/vtu_series.h>

#include <deal.II/base/mpi.h>

#include <fmt/format.h>

#include <numeric>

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

} // namespace

VtuSeries::VtuSeries(MPI_Comm comm, Path directory, std::string name, unsigned int max_files,
                     bool durable)
    : comm(comm), directory(std::move(directory)), name(std::move(name)),
      n_groups(std::min(max_files, n_ranks(comm))), durable(durable) {}

unsigned int VtuSeries::group_of(unsigned int rank) const {
  return std::size_t{rank} * n_groups / n_ranks(comm);
}

std::string VtuSeries::file_name(unsigned int step, unsigned int group) const {
  return fmt::format("{}-{:06}.{}.vtu", name, step, group);
}

std::vector<std::size_t> VtuSeries::write_pieces(const Frame &frame,
                                                 const std::string &piece) const {
  const unsigned int rank = this_rank(comm);
  const unsigned int group = group_of(rank);
  std::vector<std::size_t> sizes(n_groups);
  sizes[group] = piece.size();
  dealii::Utilities::MPI::sum(sizes, comm, sizes);
  const std::size_t before = count_before(comm, piece.size()) -
                             std::accumulate(sizes.begin(), sizes.begin() + group, std::size_t{0});

  const std::string header = vtk_header("UnstructuredGrid", frame.second);
  const std::string footer = vtk_footer("UnstructuredGrid");
  const SharedFile shared{directory / "vtu" / file_name(frame.first, group),
                          sizes[group] == 0 ? 0 : header.size() + sizes[group] + footer.size(),
                          rank == 0 || group_of(rank - 1) != group, durable};
  write_together(comm, shared, [&](File &file) {
    if (shared.is_leader) {
      file.write_at(0, header.data(), header.size());
      file.write_at(shared.size - footer.size(), footer.data(), footer.size());
    }
    file.write_at(header.size() + before, piece.data(), piece.size());
  });
  return sizes;
}

void VtuSeries::write_frame(const Frame &frame, const std::string &piece,
                            const NamedFunctions &functions) const {
  const unsigned int step = frame.first;
  const double time = frame.second;
  const Path folder = directory / "vtu";
  on_root(comm, [&] { make_directory(folder); });
  const std::vector<std::size_t> sizes = write_pieces(frame, piece);
  on_root(comm, [&] {
    std::string record = vtk_header("PUnstructuredGrid", time) + declare_vtu_arrays(functions);
    for (unsigned int g = 0; g < n_groups; ++g)
      if (sizes[g] != 0)
        record += fmt::format("<Piece Source=\"{}\"/>\n", file_name(step, g));
    (durable ? write_durably : write_atomically)(folder / fmt::format("{}-{:06}.pvtu", name, step),
                                                 record + vtk_footer("PUnstructuredGrid"));
  });
}

void VtuSeries::write_index(const std::vector<Frame> &frames) const {
  on_root(comm, [&] {
    std::string index =
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
    for (const auto &[step, time] : frames)
      index += fmt::format("  <DataSet timestep=\"{}\" part=\"0\" file=\"vtu/{}-{:06}.pvtu\"/>\n",
                           time, name, step);
    write_atomically(directory / (name + ".pvd"), index + "</Collection>\n</VTKFile>\n");
  });
}

} // namespace bulksurf
