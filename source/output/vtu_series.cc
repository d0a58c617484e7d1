#include <bulksurf/base/collective.h>
#include <bulksurf/output/vtu_series.h>

#include <deal.II/base/mpi.h>

#include <fmt/format.h>

#include <limits>
#include <optional>

namespace bulksurf {
namespace {

constexpr int piece_tag = 7001;
constexpr std::size_t longest_message = std::numeric_limits<int>::max();

void send_text(MPI_Comm comm, unsigned int rank, const std::string &text) {
  for (std::size_t sent = 0; sent <= text.size(); sent += longest_message)
    MPI_Ssend(text.data() + sent, static_cast<int>(std::min(longest_message, text.size() - sent)),
              MPI_CHAR, static_cast<int>(rank), piece_tag, comm);
}

std::string receive_text(MPI_Comm comm, unsigned int rank) {
  std::string text;
  for (int count = longest_message; count == longest_message;) {
    MPI_Status status;
    MPI_Probe(static_cast<int>(rank), piece_tag, comm, &status);
    MPI_Get_count(&status, MPI_CHAR, &count);
    text.resize(text.size() + count);
    MPI_Recv(text.data() + text.size() - count, count, MPI_CHAR, static_cast<int>(rank), piece_tag,
             comm, MPI_STATUS_IGNORE);
  }
  return text;
}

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

/// A VTU file that is written piece by piece.
class JoinedFile {
public:
  JoinedFile(Path path, double time) : path(std::move(path)), time(time) {}

  void add(std::string_view piece) {
    if (piece.empty())
      return;
    if (!file)
      file.emplace(partial_path(path), File::Mode::replace)
          .append(vtk_header("UnstructuredGrid", time));
    file->append(piece);
  }

  /// Whether there was anything to write.
  bool finish(bool durable) {
    if (file) {
      file->append(vtk_footer("UnstructuredGrid"));
      if (durable)
        file->sync();
      publish(path);
    }
    return file.has_value();
  }

private:
  Path path;
  double time;
  std::optional<File> file;
};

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

bool VtuSeries::write_group(const Path &path, double time, const std::string &piece) const {
  const unsigned int rank = this_rank(comm);
  unsigned int leader = rank;
  while (leader > 0 && group_of(leader - 1) == group_of(rank))
    --leader;
  if (leader != rank) {
    send_text(comm, leader, piece);
    return false;
  }

  // After a failure the pieces must still be received, or their senders would wait for ever.
  JoinedFile file(path, time);
  std::exception_ptr failure;
  for (unsigned int member = rank; member < n_ranks(comm) && group_of(member) == group_of(rank);
       ++member) {
    const std::string received = member == rank ? "" : receive_text(comm, member);
    try {
      if (!failure)
        file.add(member == rank ? piece : received);
    } catch (const std::exception &) {
      failure = std::current_exception();
    }
  }
  if (failure)
    std::rethrow_exception(failure);
  return file.finish(durable);
}

void VtuSeries::write_frame(const Frame &frame, const std::string &piece,
                            const NamedFunctions &functions) const {
  const unsigned int step = frame.first;
  const double time = frame.second;
  const Path folder = directory / "vtu";
  on_root(comm, [&] { make_directory(folder); });
  std::vector<unsigned int> written(n_groups);
  const unsigned int group = group_of(this_rank(comm));
  fail_together(comm, [&] {
    written[group] = write_group(folder / file_name(step, group), time, piece) ? 1 : 0;
  });
  dealii::Utilities::MPI::max(written, comm, written);

  on_root(comm, [&] {
    std::string record = vtk_header("PUnstructuredGrid", time) + declare_vtu_arrays(functions);
    for (unsigned int g = 0; g < n_groups; ++g)
      if (written[g] != 0)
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
