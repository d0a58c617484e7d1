#include <bulksurf/base/errors.h>
#include <bulksurf/schemes/scheme.h>

namespace bulksurf {
namespace {

const std::vector<SchemeEntry> &table() {
  using S = const SchemeSetup &;
  static const std::vector<SchemeEntry> entries = {
      // name, order, levels, starts_from_rate, consistent, make
      {"lie", 1, 2, true, true, [](S s) { return make_split_bdf(s, 1); }},
      {"split-bdf2", 2, 3, false, true, [](S s) { return make_split_bdf(s, 2); }},
      {"split-bdf3", 3, 4, false, true, [](S s) { return make_split_bdf(s, 3); }},
      {"strang", 2, 2, true, true, [](S s) { return make_strang(s, false); }},
      {"strang-midpoint", 2, 2, true, true, [](S s) { return make_strang(s, true); }},
      {"monolithic-bdf1", 1, 1, false, true, [](S s) { return make_monolithic_bdf(s, 1); }},
      {"monolithic-bdf2", 2, 2, false, true, [](S s) { return make_monolithic_bdf(s, 2); }},
      {"monolithic-bdf3", 3, 3, false, true, [](S s) { return make_monolithic_bdf(s, 3); }},
      {"monolithic-bdf4", 4, 4, false, true, [](S s) { return make_monolithic_bdf(s, 4); }},
      {"monolithic-bdf5", 5, 5, false, true, [](S s) { return make_monolithic_bdf(s, 5); }},
      {steady_scheme, 1, 1, false, true, nullptr}, // it takes no steps in time
      {"naive", 1, 1, false, false, make_naive},
      {"force", 1, 1, false, false, [](S s) { return make_force(s, false); }},
      {"component", 1, 1, false, false, [](S s) { return make_component(s, false); }},
      {"force-strang", 2, 1, false, false, [](S s) { return make_force(s, true); }},
      {"component-strang", 2, 1, false, false, [](S s) { return make_component(s, true); }}};
  return entries;
}

} // namespace

std::vector<std::string> scheme_names() {
  std::vector<std::string> names{automatic_scheme};
  for (const SchemeEntry &entry : table())
    names.push_back(entry.name);
  return names;
}

const SchemeEntry &find_scheme(std::string_view name) {
  for (const SchemeEntry &entry : table())
    if (entry.name == name)
      return entry;
  throw InputError("this version of bulksurf has no scheme " + std::string(name));
}

const SchemeEntry &first_choice(const TimeParameters &time) {
  if (time.scheme != automatic_scheme)
    return find_scheme(time.scheme);
  return find_scheme(time.has_automatic_steps() ? "monolithic-bdf5" : "monolithic-bdf1");
}

const SchemeEntry &monolithic_twin(const SchemeEntry &entry) {
  return find_scheme("monolithic-bdf" + std::to_string(entry.order));
}

std::string describe_solvers(const Stage &bulk, const Stage &surface) {
  return bulk.solvers() + " in the bulk, and " + surface.solvers() + " on the surface";
}

} // namespace bulksurf
