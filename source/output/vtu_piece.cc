#include <bulksurf/base/collective.h>
#include <bulksurf/output/vtu_piece.h>
#include <bulksurf/spaces/space.h>

#include <deal.II/numerics/data_out.h>

#include <list>
#include <sstream>

namespace bulksurf {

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

  std::ostringstream text;
  fail_together(space.nodes().comm, [&] {
    if (space.owned_cells().empty())
      return;
    out.build_patches(space.mapping(), degree,
                      degree > 1 ? dealii::DataOut<dim, spacedim>::curved_inner_cells
                                 : dealii::DataOut<dim, spacedim>::no_curved_cells);
    out.write_vtu(text);
  });
  return text.str();
}

template std::string make_vtu_piece(const Space<2, 2> &, const Fields &);
template std::string make_vtu_piece(const Space<3, 3> &, const Fields &);
template std::string make_vtu_piece(const Space<1, 2> &, const Fields &);
template std::string make_vtu_piece(const Space<2, 3> &, const Fields &);

} // namespace bulksurf
