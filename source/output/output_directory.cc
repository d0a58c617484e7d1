#include <bulksurf/base/collective.h>
#include <bulksurf/base/errors.h>
#include <bulksurf/output/checkpoint_file.h>
#include <bulksurf/output/checkpoints.h>
#include <bulksurf/output/output_directory.h>
#include <bulksurf/output/profile_file.h>

#include <fmt/format.h>

#include <fstream>

namespace bulksurf {
namespace {

const std::string signature = "# Written by bulksurf";
const std::string result_files = R"((statistics\.csv|summary\.json|bulk\.pvd|surface(_\d+)?\.pvd))";
const std::map<std::string, std::string> study_tables = {{"study.csv", "run,scheme,"},
                                                         {"study.md", "| run "}};
const std::string maybe_partial = R"((\.partial)?)";

Path study_record_in(const Path &directory) {
  return directory / "checkpoint" / "study.json";
}

bool has_study_in(const Path &directory) {
  std::ifstream file(study_record_in(directory));
  if (!file)
    return false;
  const Json record = Json::parse(file, nullptr, false);
  const Json::json_pointer rows("/study/rows");
  return !record.contains(rows) || !record[rows].empty() ||
         !Checkpoints::list(directory / "run-0001").empty();
}

bool has_content(const Path &path) {
  std::error_code missing;
  return std::filesystem::is_regular_file(path, missing) && !std::filesystem::is_empty(path);
}

bool starts_with(const Path &path, const std::string &text) {
  std::string line;
  return std::getline(std::ifstream(path), line) && line.rfind(text, 0) == 0;
}

bool has_own_profile(const Path &directory) {
  return starts_with(ProfileFile::path_in(directory), ProfileFile::start_of_header);
}

/// The folders with the name of a study's run. One with a parameters.prm is a run of its own.
std::vector<Path> run_folders(const Path &directory, bool independent) {
  std::vector<Path> folders;
  for (const Path &folder :
       find_matching(directory, R"(run-\d{4})", std::filesystem::file_type::directory))
    if (std::filesystem::exists(folder / "parameters.prm") == independent)
      folders.push_back(folder);
  return folders;
}

} // namespace

OutputDirectory::OutputDirectory(MPI_Comm comm, const OutputParameters &output, bool resume,
                                 bool is_study)
    : comm(comm), directory(output.directory) {
  on_root(comm, [&] {
    if (std::error_code missing; std::filesystem::is_regular_file(log_file(), missing))
      lock_log();
    require_own_files(is_study, !output.profile.empty());
    require_nothing_unfinished(resume, is_study);
  });
}

void OutputDirectory::lock_log() {
  if (lock.emplace(log_file()).outcome() == FileLock::Outcome::busy)
    refuse_second_run();
}

void OutputDirectory::refuse_second_run() const {
  throw InputError(fmt::format("{} is in use by another run. Wait for its end, stop it, or choose "
                               "another directory with --output",
                               directory.string()));
}

void OutputDirectory::require_own_files(bool is_study, bool has_profile) const {
  std::vector<Path> foreign;
  if (!starts_with(directory / "parameters.prm", signature)) {
    foreign = find_matching(directory, result_files + R"(|parameters\.prm)");
    if (has_content(log_file())) // a run that is killed as it begins leaves an empty one
      foreign.insert(foreign.begin(), log_file());
    for (const Path &folder : run_folders(directory, false))
      for (const Path &path : find_matching(folder, result_files))
        foreign.push_back(path);
  }
  if (is_study) {
    for (const auto &[name, start] : study_tables)
      if (has_content(directory / name) && !starts_with(directory / name, start))
        foreign.push_back(directory / name);
    for (const Path &folder : run_folders(directory, true))
      foreign.push_back(folder);
  }
  if (has_profile)
    for (const Path &folder : is_study ? run_folders(directory, false) : std::vector{directory})
      if (has_content(ProfileFile::path_in(folder)) && !has_own_profile(folder))
        foreign.push_back(ProfileFile::path_in(folder));
  if (!foreign.empty())
    throw InputError(
        fmt::format("the run would replace {}, which is not its own; move it, or choose another "
                    "directory with --output",
                    foreign.front().string()));
}

Path OutputDirectory::study_record() const {
  return study_record_in(directory);
}

bool OutputDirectory::holds_study() const {
  return has_study_in(directory);
}

bool OutputDirectory::holds_results() const {
  return has_content(directory / "parameters.prm");
}

/// A study in which runs have failed has all its rows, too.
bool OutputDirectory::is_finished() const {
  const Json summary = Json::parse(std::ifstream(directory / "summary.json"), nullptr, false);
  return summary.is_object() &&
         (summary.value("status", Json()) == "finished" ||
          (summary.contains("runs") && summary["runs"] == summary.value("rows", Json())));
}

void OutputDirectory::require_nothing_unfinished(bool resume, bool is_study) const {
  const bool has_study = holds_study();
  const bool has_run = !Checkpoints::list(directory).empty();
  const bool continues = resume && has_study == is_study;
  if ((!has_study && !has_run) || continues || is_finished())
    return;
  throw InputError(fmt::format(
      "{} holds {}. Continue it with {}--resume, choose another directory with --output, or remove "
      "{} to start afresh",
      directory.string(), has_study ? "an unfinished study" : "the checkpoint of an unfinished run",
      resume ? "its own parameter file and " : "", (directory / "checkpoint").string()));
}

void OutputDirectory::claim(const std::string &parameter_file, bool continues, Log &log) {
  on_root(comm, [&] {
    make_directory(directory);
    if (!lock || !lock->is_in_place()) {
      lock_log();
      if (has_content(log_file())) // a run has come and gone since the directory was checked
        refuse_second_run();
    }
    if (lock->outcome() == FileLock::Outcome::unsupported)
      log.item("Notice", "the file system has no locks, so a second run in " + directory.string() +
                             " would not be refused");
    if (!continues) {
      if (!Checkpoints::list(directory).empty())
        log.item("Notice",
                 "replacing the finished run in " + directory.string() + " and its checkpoints");
      std::filesystem::remove(study_record());
      remove_results(directory);
      if (has_content(log_file()))
        lock->replace_file();
      for (const auto &[name, start] : study_tables)
        if (starts_with(directory / name, start))
          std::filesystem::remove(directory / name);
      for (const Path &folder : run_folders(directory, false)) {
        remove_results(folder);
        remove_if_empty(folder);
      }
    }
    write_durably(directory / "parameters.prm",
                  signature +
                      " " BULKSURF_VERSION
                      ": the values that the run used, with the defaults as comments.\n\n" +
                      parameter_file);
    remove_matching(directory,
                    R"(summary\.json)"); // until there is a new one, the run is unfinished
    log.copy_to(log_file());
  });
}

Path OutputDirectory::folder_of_run(std::size_t index) const {
  return directory / fmt::format("run-{:04}", index + 1);
}

Json stored_parameters(const Path &directory) {
  const bool is_study = has_study_in(directory);
  const Json whole = is_study ? Json::parse(read_file(study_record_in(directory)), nullptr, false)
                              : Checkpoints::newest_record(directory);
  const Json::json_pointer place(is_study ? "/study/parameters" : "/parameters");
  return whole.contains(place) && whole[place].is_object() ? whole[place] : Json();
}

Path companion_in(const Path &directory) {
  return directory / "checkpoint" / "companion";
}

void remove_companion(const Path &directory) {
  if (!std::filesystem::is_directory(companion_in(directory)))
    return;
  remove_results(companion_in(directory));
  remove_if_empty(companion_in(directory));
  remove_if_empty(directory / "checkpoint");
}

void remove_results(const Path &directory, bool keeps_checkpoints) {
  remove_companion(directory);
  if (!keeps_checkpoints)
    Checkpoints::remove_all(directory);
  remove_matching(directory, result_files + maybe_partial);
  if (has_own_profile(directory))
    std::filesystem::remove(ProfileFile::path_in(directory));
  remove_matching(directory / "vtu",
                  R"((bulk|surface(_\d+)?)-\d{6,9}\.(pvtu|\d+\.vtu))" + maybe_partial);
  remove_if_empty(directory / "vtu");
}

} // namespace bulksurf
