#include <bulksurf/preconditioners/cell_operator.h>

namespace bulksurf {

CellOperator::CellOperator(CoupledForm sum, double scale)
    : form(std::move(sum)), batches(form.forms->domain()->batches()),
      on_cells(form.forms->cell_form(scale * form.own)) {
  if (!form.surface_forms)
    return;
  on_faces = form.surface_forms->cell_form(scale * form.surface);
  // A face belongs to the rank of its cell, so the bulk's halo has all its nodes.
  const Domain &surface = *form.surface_forms->domain();
  const std::vector<double> twins = surface.batches()->halo.local_values(surface.trace().indices());
  faces = surface.batches()->cells;
  for (unsigned int &index : faces.indices)
    index = batches->halo.local_index(static_cast<GlobalIndex>(twins[index]));
}

template <typename Number>
void CellOperator::vmult_add(LevelVector<Number> &y, LevelVector<Number> &x) const {
  const Halo &halo = batches->halo;
  Number *x_ghosts = ghosts_in(x, halo);
  Number *y_ghosts = ghosts_in(y, halo);
  halo.fetch(x.data(), x_ghosts);
  std::fill_n(y_ghosts, halo.n_ghosts(), 0);
  add_cell_products<Number>(batches->cells, on_cells, {x.data()}, {y.data()});
  if (faces.n_cells > 0)
    add_cell_products<Number>(faces, on_faces, {x.data()}, {y.data()});
  halo.add_to_owners(y.data(), y_ghosts);
}

Operator in_single_precision(const CoupledForm &form, double scale) {
  return [matrix = CellOperator(form, scale), scale, in = LevelVector<float>(),
          out = LevelVector<float>()](Vector &result, const Vector &x) mutable {
    const double unit = copy_in_units(in, x);
    out.assign(std::max(in.size(), out.size()), 0);
    matrix.vmult_add(out, in);
    copy_back(result, unit / scale, out);
  };
}

template void CellOperator::vmult_add(LevelVector<float> &, LevelVector<float> &) const;
template void CellOperator::vmult_add(LevelVector<double> &, LevelVector<double> &) const;

} // namespace bulksurf
