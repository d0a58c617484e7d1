#include <bulksurf/multigrid/grid_operator.h>
#include <bulksurf/multigrid/multigrid.h>
#include <bulksurf/multigrid/smoothers.h>

namespace bulksurf {
namespace {

template <typename Number>
class VCycle : public Multigrid {
public:
  VCycle(std::deque<Grid> &grids, bool ends_with_amg, double scale) : grids(grids), scale(scale) {
    for (const Grid &grid : grids) {
      const Structure &structure = grid.structure;
      const Values room(grid.offset(structure.n_fields()));
      Level &level = levels.emplace_back(Level{nullptr, room, room, room, {}});
      if (&grid == &grids.back())
        level.smoother = make_bottom_solver<Number>(grid, scale, ends_with_amg);
      else if (structure.n_fields() == 1 && grid.is_assembled())
        level.smoother = make_gauss_seidel<Number>(grid, scale);
      else
        level.smoother = make_chebyshev<Number>(grid, scale);

      for (const Structure::Link &link : structure.links) {
        Rows &held = level.held.emplace_back();
        for (const std::size_t field : {link.row, link.column})
          if (!grid.is_nested)
            for (const unsigned int row : grid.fixed_on(field, grid.place_of(link)))
              held.push_back(row);
      }
    }
  }

  void renew() override {
    for (std::size_t k = 0; k < levels.size(); ++k) {
      levels[k].smoother->renew();
      for (std::size_t link = 0; k + 1 < levels.size() && link < grids[k].links.size(); ++link)
        lump_link(k, link);
    }
  }

  void cycle(Vector &x, const Vector &b) override {
    Level &finest = levels[0];
    const double unit = copy_in_units(finest.b, b);
    cycle(0);
    std::transform(finest.x.begin(), finest.x.end(), x.begin(),
                   [factor = scale * unit](Number value) { return factor * value; });
  }

private:
  using Values = std::vector<Number>;

  struct Level {
    std::unique_ptr<Smoother<Number>> smoother;
    Values x, b, r;
    std::vector<Rows> held; ///< For each link, the nodes at which the next grid does not have it.
  };

  void lump_link(std::size_t k, std::size_t index) {
    const Grid &fine = grids[k];
    const Structure::Link &link = fine.structure.links[index];
    Vector &coarse = grids[k + 1].links[index];
    Vector &values = lumped[fine.links[index].get_partitioner().get()] = fine.links[index];
    if (!fine.carriers.empty()) {
      const MatrixFamily &carrier = *fine.carriers[link.carrier];
      (values *= carrier.lumping(mass_part)).scale(carrier.diagonal(mass_part));
    }
    zero_rows(values, levels[k].held[index]);
    if (const std::size_t place = grids[k + 1].place_of(link); place == fine.structure.point)
      std::fill(coarse.begin(), coarse.end(), sum_of(values));
    else
      fine.prolongations[place]->lump(coarse, values);
  }

  void cycle(std::size_t k) {
    auto &[smoother, x, b, r, held] = levels[k];
    smoother->presmooth(x, r, b);
    if (k + 1 == levels.size())
      return;

    const Grid &grid = grids[k];
    Level &below = levels[k + 1];
    const auto for_each_field = [&](const auto &work) {
      for (std::size_t field = 0, fine = 0, coarse = 0; field < grid.structure.n_fields();
           ++field) {
        const std::size_t n = grid.nodes_of(field).locally_owned_size();
        work(grid.prolongations[grid.structure.field_places[field]].get(), fine, coarse, n);
        fine += n;
        coarse += grids[k + 1].nodes_of(field).locally_owned_size();
      }
    };
    grid.zero_fixed_rows(r.data());
    for_each_field([&, r = r.data()](const Interpolation *p, std::size_t fine, std::size_t coarse,
                                     std::size_t n) {
      if (p != nullptr)
        p->restrict(below.b.data() + coarse, r + fine);
      else
        std::copy_n(r + fine, n, below.b.data() + coarse);
    });
    cycle(k + 1);
    for_each_field([&, x = x.data()](const Interpolation *p, std::size_t fine, std::size_t coarse,
                                     std::size_t n) {
      if (p != nullptr)
        p->add_prolongation(x + fine, below.x.data() + coarse);
      else // only the last grid moves the fields at the point
        std::copy_n(below.x.data() + coarse, n, x + fine);
    });
    grid.zero_fixed_rows(x.data());
    smoother->postsmooth(x, r, b);
  }

  std::deque<Grid> &grids;
  double scale;
  std::vector<Level> levels;
  std::map<const void *, Vector> lumped; ///< Room on each place.
};

} // namespace

std::unique_ptr<Multigrid> make_multigrid(std::deque<Grid> &grids, bool ends_with_amg,
                                          Precision precision, double scale) {
  if (precision == Precision::single)
    return std::make_unique<VCycle<float>>(grids, ends_with_amg, scale);
  return std::make_unique<VCycle<double>>(grids, ends_with_amg, 1);
}

} // namespace bulksurf
