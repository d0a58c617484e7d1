#include <bulksurf/base/collective.h>
#include <bulksurf/output/vtu_piece.h>
#include <bulksurf/spaces/space.h>

#include <deal.II/numerics/data_out.h>

#include <list>
#include <sstream>

namespace bulksurf {

std::string_view vtu_footer(std::string_view document) {
  return document.substr(document.rfind("</UnstructuredGrid>"));
}

std::string_view vtu_without_footer(std::string_view document, bool with_header) {
  document.remove_suffix(vtu_footer(document).size());
  return with_header ? document : document.substr(document.find("<Piece"));
}

template <int dim, int spacedim>
std::string make_vtu_piece(const Space<dim, spacedim> &space, const Fields &fields) {
  std::list<Vector> ghosted;
  dealii::DataOut<dim, spacedim> out;
  out.attach_dof_handler(space.dofs());
  for (const auto &[name, values] : fields)
    out.add_data_vector(ghosted.emplace_back(space.with_ghosts(*values)), name,
                        dealii::DataOut<dim, spacedim>::type_dof_data);

  const unsigned int degree = space.element().degree;
  dealii::DataOutBase::VtkFlags flags;
  flags.print_date_and_time = false;
  // Quadratic simplices come out curved anyway, and deal.II 9.4 breaks them with this flag.
  flags.write_higher_order_cells =
      degree > 1 && dim > 1 && space.element().reference_cell().is_hyper_cube();
#if DEAL_II_VERSION_GTE(9, 5, 0)
  flags.compression_level = dealii::DataOutBase::CompressionLevel::best_speed;
#else
  flags.compression_level = dealii::DataOutBase::VtkFlags::best_speed;
#endif
  out.set_flags(flags);

  // DataOut takes about 700 bytes a cell, so the cells go through it in portions.
  using Cell = typename Space<dim, spacedim>::Cell;
  const std::vector<Cell> &cells = space.owned_cells();
  const dealii::Triangulation<dim, spacedim> &mesh = space.dofs().get_triangulation();
  const std::size_t portion = std::max<std::size_t>(cells.size() / 8 + 1, 20000);
  std::vector<std::string> documents;
  fail_together(space.nodes().comm, [&] {
    for (std::size_t start = 0; start < cells.size(); start += portion) {
      std::vector<bool> chosen(mesh.n_active_cells());
      for (std::size_t c = start; c < std::min(start + portion, cells.size()); ++c)
        chosen[cells[c]->active_cell_index()] = true;
      out.set_cell_selection(
          [&](const Cell &cell) { return cell->is_active() && chosen[cell->active_cell_index()]; });
      out.build_patches(space.mapping(), degree,
                        degree > 1 ? dealii::DataOut<dim, spacedim>::curved_inner_cells
                                   : dealii::DataOut<dim, spacedim>::no_curved_cells);
      std::ostringstream text;
      out.write_vtu(text);
      documents.push_back(text.str());
    }
  });

  std::string joined;
  for (const std::string &document : documents)
    joined += vtu_without_footer(document, &document == &documents.front());
  return documents.empty() ? joined : joined.append(vtu_footer(documents.back()));
}

template std::string make_vtu_piece(const Space<2, 2> &, const Fields &);
template std::string make_vtu_piece(const Space<3, 3> &, const Fields &);
template std::string make_vtu_piece(const Space<1, 2> &, const Fields &);
template std::string make_vtu_piece(const Space<2, 3> &, const Fields &);

} // namespace bulksurf
