#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/base/hash.h>
#include <bulksurf/base/text.h>
#include <bulksurf/output/checkpoint_file.h>
#include <bulksurf/output/checkpoints.h>
#include <bulksurf/parameters/run_parameters.h>

#include <fmt/format.h>

namespace bulksurf {
namespace {

const std::string file_pattern = R"(step-\d{9}\.chk)";

/// Sums over the nodes with random weights, which change if a node moves or is renumbered; last,
/// the scale that rounding errors are measured by.
std::vector<double> fingerprint(const Nodes &nodes) {
  std::vector<long double> sums(4);
  for (std::size_t i = 0; i < nodes.positions.size(); ++i) {
    for (unsigned int d = 0; d < 3; ++d)
      sums[d] += random_at(d, nodes.first + i) * nodes.positions[i][d];
    sums[3] += norm(nodes.positions[i]);
  }
  std::vector<double> result(sums.begin(), sums.end());
  dealii::Utilities::MPI::sum(result, nodes.comm, result);
  return result;
}

/// Their number, and a hash of which they are.
std::string describe_nodes(const Domain &domain) {
  std::uint64_t sum = 0;
  if (!domain.is_point())
    for (const double index : indices_in_whole(domain))
      sum += scatter(static_cast<std::uint64_t>(index));
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, domain.nodes().comm);
  return fmt::format("{} nodes ({:08x})", domain.nodes().zero.size(), sum >> 32U);
}

/// What must be the same for a run to go on.
Json identity_of(const Dae &dae, const std::string &scheme) {
  const Field &first = dae.fields().front();
  const Domain &whole = first.domain().whole();
  Json identity{{"scheme", scheme},
                {"degree", whole.cells().degree()},
                {"bulk_dofs", whole.nodes().zero.size()},
                {"surface_dofs", first.has_surface() ? first.surface->nodes().zero.size() : 0},
                {"mesh", fingerprint(whole.nodes())},
                {"axial", whole.outline().is_axial}};
  for (const auto &[name, hash] : whole.outline().group_hashes)
    identity["groups"][name] = fmt::format("{:016x}", hash);
  if (dae.fields().size() > 1 || first.name != "u")
    for (const Field &field : dae.fields())
      identity["fields"].push_back(fmt::format(
          "{} on {}{}", field.name, describe_nodes(field.domain()),
          field.has_surface() ? " with a surface of " + describe_nodes(*field.surface->domain())
                              : ""));
  return identity;
}

/// Format 1 has no times: its levels are one step apart.
State state_in(const Json &header, std::deque<Vector> vectors) {
  State state{header.at("step"), header.value("times", std::deque<double>()), std::move(vectors)};
  state.seen_time = header.at("time");
  if (state.times.empty()) {
    state.step_length = header.at("record").at("tau");
    state.order = state.levels.size() - 1;
    for (std::size_t j = 0; j < state.levels.size(); ++j)
      state.times.push_back(state.seen_time - j * state.step_length);
    return state;
  }
  state.origin = header.value("origin", 0.0);
  state.step_length = header.at("step_length");
  state.order = header.at("order");
  if (state.levels.size() > state.times.size()) {
    state.time_error = std::move(state.levels.back());
    state.levels.pop_back();
  }
  return state;
}

} // namespace

Checkpoints::Checkpoints(const Path &output_directory, const Dae &dae, const std::string &scheme)
    : directory(output_directory), stack(&dae.stack()), identity(identity_of(dae, scheme)) {}

void Checkpoints::use(const Dae &dae) {
  stack = &dae.stack();
  identity = identity_of(dae, identity.at("scheme"));
}

Path Checkpoints::path_of(unsigned int step) const {
  return directory / "checkpoint" / fmt::format("step-{:09}.chk", step);
}

/// The newest sound one stays too.
void Checkpoints::write(const Path &path, const Json &header,
                        const std::vector<const Vector *> &vectors) {
  on_root(stack->comm(), [&] {
    make_directory(path.parent_path());
    remove_matching(path.parent_path(), file_pattern + R"(\.partial)");
  });
  CheckpointFile::write(path, *stack, header, vectors);
  on_root(stack->comm(), [&] {
    for (const Path &other : list(directory))
      if (other != path && other != newest_sound)
        std::filesystem::remove(other);
  });
  newest_sound = path;
}

void Checkpoints::save_start(const Json &record) {
  newest_sound.clear();
  write(path_of(0), {{"record", record}}, {});
}

void Checkpoints::save(const State &state, const std::string &scheme, const Json &record) {
  if (path_of(state.step) == newest_sound)
    return;
  Json written = identity;
  written["scheme"] = scheme;
  std::vector<const Vector *> vectors;
  for (const Vector &level : state.levels)
    vectors.push_back(&level);
  if (state.time_error)
    vectors.push_back(&*state.time_error);
  write(path_of(state.step),
        {{"identity", written},
         {"step", state.step},
         {"time", state.time()},
         {"origin", state.origin},
         {"times", state.times},
         {"step_length", state.step_length},
         {"order", state.order},
         {"record", record}},
        vectors);
}

void Checkpoints::require_same_run(const Json &stored, const Path &path) const {
  const auto require = [&](const char *key, const char *what) {
    const Json before = stored.value(key, Json("u alone"));
    const Json now = identity.value(key, Json("u alone"));
    if (before != now)
      throw InputError(fmt::format("cannot resume from {}: {} {}, and now {}", path.string(), what,
                                   before.dump(), now.dump()));
  };
  if (identity.at("scheme") != automatic_scheme)
    require("scheme", "its Time/Scheme was");
  require("degree", "its Mesh/Element degree was");
  require("bulk_dofs", "it is for another mesh; the number of bulk DoFs was");
  require("surface_dofs",
          "it is for another mesh or other Surface/Boundaries; the number of surface DoFs was");
  require("fields", "its species were");
  const std::vector<double> before = stored.at("mesh");
  const std::vector<double> now = identity.at("mesh");
  for (std::size_t i = 0; i < now.size(); ++i)
    if (std::abs(before[i] - now[i]) > 1e-11 * now.back())
      throw InputError(fmt::format(
          "cannot resume from {}: it is for another mesh, with as many nodes in other places",
          path.string()));
  if (!stored.contains("groups")) // before format 3
    return;
  require("axial", "its axial symmetry was");
  for (const auto &[name, hash] : stored.at("groups").items())
    if (identity.at("groups").value(name, Json()) != hash)
      throw InputError(fmt::format(
          "cannot resume from {}: the groups of the mesh have changed, among them the {}",
          path.string(), name));
}

std::optional<Checkpoints::Content>
Checkpoints::load(Log &log, const std::function<void(const Json &)> &prepare) {
  const std::string names = text_from_root(stack->comm(), [&] {
    std::vector<std::string> found;
    for (const Path &path : list(directory))
      found.push_back(path.filename());
    return join(found, "/");
  });
  std::vector<std::string> damage;
  for (const std::string &name : split(names, '/')) {
    const Path path = directory / "checkpoint" / name;
    try {
      const CheckpointFile file(path, stack->comm());
      const Json &header = file.header();
      if (!header.contains("identity"))
        return std::nullopt;
      prepare(header.at("record"));
      require_same_run(header.at("identity"), path);
      Content content{state_in(header, file.read_vectors(*stack)),
                      header.at("identity").at("scheme"), header.at("record")};
      for (const std::string &finding : damage)
        log.item("Notice", finding + "; falling back to the older " + name);
      newest_sound = path;
      return content;
    } catch (const DamagedCheckpoint &error) {
      damage.push_back(path.string() + " is damaged: " + error.what());
    }
  }
  if (!damage.empty())
    throw InputError(
        "cannot resume, as all checkpoints are damaged. To start afresh, remove them.\n  " +
        join(damage, "\n  "));
  return std::nullopt;
}

std::vector<Path> Checkpoints::list(const Path &output_directory) {
  std::vector<Path> paths = find_matching(output_directory / "checkpoint", file_pattern);
  std::reverse(paths.begin(), paths.end());
  return paths;
}

Json Checkpoints::newest_record(const Path &output_directory) {
  for (const Path &path : list(output_directory))
    if (const std::string text = CheckpointFile::read_header(path); !text.empty()) {
      const Json header = Json::parse(text, nullptr, false);
      return header.contains("record") ? header["record"] : Json();
    }
  return {};
}

void Checkpoints::remove_all(const Path &output_directory) {
  remove_matching(output_directory / "checkpoint", file_pattern + R"((\.partial)?)");
  remove_if_empty(output_directory / "checkpoint");
}

} // namespace bulksurf
