#include <bulksurf/dae/split_dae.h>
#include <bulksurf/output/columns.h>
#include <bulksurf/output/frames.h>

#include <fmt/format.h>

#include <algorithm>
#include <list>

namespace bulksurf {
namespace {

/// A mixed field is the same all over the bulk, and one of some materials is NaN in the others.
Vector extended(const Vector &values, const Domain &domain, const Domain &canvas) {
  if (&domain == &canvas || domain.is_point())
    return find_way(domain, canvas).value()(values);
  Vector all = canvas.nodes().zero;
  std::fill(all.begin(), all.end(), std::nan(""));
  domain.trace().insert(all, values);
  return all;
}

} // namespace

Frames::Frames(const Dae &dae, std::vector<Measures> &measures, const Path &directory,
               unsigned int max_files, bool durable)
    : dae(dae), measures(measures), group(dae.stack().comm(), max_files) {
  unsigned int n_surfaces = 0;
  const auto add = [&](const Domain &domain) {
    if (std::any_of(series.begin(), series.end(),
                    [&](const auto &entry) { return entry.domain == &domain; }))
      return;
    const std::string name = domain.is_bulk()    ? "bulk"
                             : ++n_surfaces == 1 ? "surface"
                                                 : fmt::format("surface_{}", n_surfaces);
    series.push_back(
        {&domain, VtuPiece(domain, group), VtuSeries(group, directory, name, durable)});
  };
  add(dae.fields()[0].domain().whole());
  for (const Field &field : dae.fields()) {
    if (field.domain().home() == Home::surface)
      add(field.domain());
    if (field.has_surface())
      add(*field.surface->domain());
  }
}

void Frames::write(const Frame &frame, double seen_time, const Vector &rate, const Vector &u) {
  const auto [step, time] = frame;
  std::list<Vector> arrays;
  std::map<const Domain *, NamedFunctions> shown;
  const auto show = [&](const Domain &domain, const std::string &name, const Vector &values) {
    const Domain &canvas = domain.home() == Home::surface ? domain : domain.whole();
    shown[&canvas].emplace_back(name, &arrays.emplace_back(extended(values, domain, canvas)));
  };
  const auto show_with_trace = [&](const Field &field, const std::string &name,
                                   const Vector &values) {
    show(field.domain(), name, values);
    if (field.has_surface())
      show(*field.surface->domain(), name, field.trace()(values));
  };

  for (Measures &measured : measures) {
    const Field &field = measured.field();
    show_with_trace(field, field.name, measured.values(u));
    if (has_surface_to_split(dae))
      show(*field.surface->domain(), "flux", measure_flux(dae, seen_time, rate, u, step == 0));
    if (measured.has_exact_solution())
      show_with_trace(field, output_name(field.name, "error"), measured.error(time, u));
  }
  for (auto &[domain, piece, files] : series)
    files.write_frame(frame, piece.with(shown[domain]), shown[domain]);
  for (auto &entry : series)
    entry.files.add_to_index(frame);
}

void Frames::write_indices(const std::vector<Frame> &frames) {
  for (auto &entry : series)
    entry.files.write_index(frames);
}

} // namespace bulksurf
