// y += Σ over the cells of  Bᵀ (w + Dᵀ W D) B x.
//
// B takes a cell's nodal values to its Gauss points, and D takes values there to gradients there.
// Both act along one direction after the other, which is sum factorisation: a cell of n³ nodes
// costs 12 n⁴ multiplications and not n⁶. Each lane of a register works on a cell of its own.

#include <bulksurf/base/limits.h>
#include <bulksurf/kernels/cell_product.h>
#include <bulksurf/kernels/instruction_sets.h>
#include <bulksurf/kernels/line_table.h>

#include <boost/container/static_vector.hpp>

#include <algorithm>
#include <optional>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/cell_product.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace bulksurf::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <typename Number>
using Tag = hn::CappedTag<Number, batch_size>;

/// The sum of some terms, for as many cells as a register has lanes.
template <typename Number>
class SummedWeights {
public:
  using Register = hn::Vec<Tag<Number>>;

  SummedWeights(const std::vector<CellForm::Term> &terms, std::size_t first_cell)
      : n_terms(terms.size()), lane(first_cell % batch_size) {
    const std::size_t batch = first_cell / batch_size;
    for (std::size_t t = 0; t < n_terms; ++t) {
      const auto &[factor, weights] = terms[t];
      Lanes<Number> scaled;
      for (std::size_t k = 0; k < hn::MaxLanes(Tag<Number>()); ++k)
        scaled[k] = static_cast<Number>(factor * weights->units(batch)[lane + k]);
      parts[t] = {hn::Load(Tag<Number>(), scaled.data()), weights->high(batch),
                  weights->low(batch)};
    }
  }

  /// So many weights in a row.
  template <unsigned int count>
  std::array<Register, count> from(std::size_t first) const {
    std::array<Register, count> sums{};
    for (std::size_t t = 0; t < n_terms; ++t)
      for (unsigned int k = 0; k < count; ++k)
        sums[k] = hn::MulAdd(parts[t].factor, load(parts[t], first + k), sums[k]);
    return sums;
  }

private:
  struct Part {
    Register factor;
    const Lanes<float> *high, *low;
  };

  Register load(const Part &part, std::size_t k) const {
    const hn::Rebind<float, Tag<Number>> floats;
    if constexpr (std::is_same_v<Number, float>)
      return hn::Load(floats, &part.high[k][lane]);
    else
      return hn::Add(hn::PromoteTo(Tag<Number>(), hn::Load(floats, &part.high[k][lane])),
                     hn::PromoteTo(Tag<Number>(), hn::Load(floats, &part.low[k][lane])));
  }

  std::size_t n_terms, lane;
  std::array<Part, CellForm::most_terms> parts{};
};

/// Fetches the weights and indices of the next batch bit by bit, between the sweeps over this one.
/// The memory would else be idle during the arithmetic, and the arithmetic wait for it afterwards.
template <typename Number, unsigned int dim, unsigned int n_points>
class Lookahead {
public:
  Lookahead(const CellNodes &cells, const CellForm &form, std::size_t batch, unsigned int n_bits)
      : indices(&cells.indices[batch * batch_size * n_points]), n_bits(n_bits) {
    const auto list = [batch](const std::vector<CellForm::Term> &terms, Arrays &arrays) {
      for (const CellForm::Term &term : terms) {
        fetch(&term.weights->units(batch).front());
        fetch(&term.weights->units(batch).back());
        arrays.push_back(term.weights->high(batch));
        if constexpr (std::is_same_v<Number, double>)
          arrays.push_back(term.weights->low(batch));
      }
    };
    list(form.of_values, of_values);
    list(form.of_gradients, of_gradients);
  }

  void fetch_a_bit() {
    for (credit += n_points; credit >= n_bits; credit -= n_bits, ++point) {
      fetch(indices + point * batch_size);
      for (const Lanes<float> *weights : of_values)
        fetch(weights + point);
      for (const Lanes<float> *weights : of_gradients)
        for (unsigned int k = 0; k < n_symmetric(dim); ++k)
          fetch(weights + point * n_symmetric(dim) + k);
    }
  }

private:
  using Arrays = boost::container::static_vector<const Lanes<float> *, 2 * CellForm::most_terms>;

  /// Into the second cache, as the first is too small for a batch.
  static void fetch(const void *line) { __builtin_prefetch(line, 0, 2); }

  const unsigned int *indices;
  Arrays of_values, of_gradients;
  unsigned int n_bits, credit = 0, point = 0;
};

/// For n nodes in each direction.
template <typename Number, unsigned int dim, unsigned int n>
class CellProduct {
public:
  CellProduct(const CellNodes &cells, const CellForm &form) : cells(cells), form(form) {
    std::copy_n(gauss_tables(n - 1).values.entries.begin(), n * n, b.begin());
    std::copy_n(gauss_tables(n - 1).slopes.entries.begin(), n * n, d.begin());
  }

  void add_batch(std::size_t batch, std::size_t next, const NodeValues<const Number> &x,
                 const NodeValues<Number> &y) {
    const unsigned int n_sweeps = (form.of_gradients.empty() ? 2 : 4) * dim * batch_size / width;
    ahead.emplace(cells, form, next, n_sweeps);
    const bool has_ghosts = x.ghosts != nullptr && cells.largest_index(batch) >= x.n_owned;
    const std::size_t end = std::min((batch + 1) * batch_size, cells.n_cells);
    for (std::size_t first = batch * batch_size; first < end; first += width) {
      has_ghosts ? cells.gather<width>(first, n_points, x, u.data())
                 : cells.gather<width>(first, n_points, x.owned, u.data());
      interpolate<false>();
      if (form.of_gradients.empty())
        weigh_values({form.of_values, first});
      else {
        differentiate();
        weigh_values({form.of_values, first});
        weigh_gradients({form.of_gradients, first});
        add_divergence();
      }
      interpolate<true>();
      has_ghosts ? cells.scatter<width>(first, n_points, u.data(), y)
                 : cells.scatter<width>(first, n_points, u.data(), y.owned);
    }
  }

private:
  static constexpr unsigned int n_points = n * (dim > 1 ? n : 1) * (dim > 2 ? n : 1);
  static constexpr std::size_t width = hn::MaxLanes(Tag<Number>());

  using Register = hn::Vec<Tag<Number>>;
  using Table = std::array<Number, n * n>;
  struct alignas(64) Field : std::array<Number, n_points * width> {
    Register get(unsigned int point) const {
      return hn::Load(Tag<Number>(), &(*this)[point * width]);
    }
    void set(unsigned int point, Register value) {
      hn::Store(value, Tag<Number>(), &(*this)[point * width]);
    }
  };

  /// Applies the table, or its transpose, to each line of points in one direction.
  template <unsigned int direction, bool transposed, bool adds>
  void sweep(const Table table, const Field &in, Field &out) {
    ahead->fetch_a_bit();
    constexpr unsigned int stride = (direction > 0 ? n : 1) * (direction > 1 ? n : 1);
    for (unsigned int slab = 0; slab < n_points; slab += stride * n)
      for (unsigned int start = slab; start < slab + stride; ++start) {
        std::array<Register, n> line{};
        for (unsigned int j = 0; j < n; ++j)
          line[j] = in.get(start + j * stride);
        for (unsigned int i = 0; i < n; ++i) {
          const auto entry = [&](unsigned int j) HWY_ATTR {
            return hn::Set(Tag<Number>(), table[transposed ? j * n + i : i * n + j]);
          };
          Register sum = adds ? hn::MulAdd(entry(0), line[0], out.get(start + i * stride))
                              : hn::Mul(entry(0), line[0]);
          for (unsigned int j = 1; j < n; ++j)
            sum = hn::MulAdd(entry(j), line[j], sum);
          out.set(start + i * stride, sum);
        }
      }
  }

  template <bool transposed, unsigned int direction = 0>
  void interpolate() {
    sweep<direction, transposed, false>(b, u, u);
    if constexpr (direction + 1 < dim)
      interpolate<transposed, direction + 1>();
  }

  template <unsigned int direction = 0>
  void differentiate() {
    sweep<direction, false, false>(d, u, gradient[direction]);
    if constexpr (direction + 1 < dim)
      differentiate<direction + 1>();
  }

  template <unsigned int direction = 0>
  void add_divergence() {
    sweep<direction, true, true>(d, gradient[direction], u);
    if constexpr (direction + 1 < dim)
      add_divergence<direction + 1>();
  }

  void weigh_values(const SummedWeights<Number> &weights) {
    for (unsigned int line = 0; line < n_points; line += n) {
      const auto w = weights.template from<n>(line);
      for (unsigned int i = 0; i < n; ++i)
        u.set(line + i, hn::Mul(w[i], u.get(line + i)));
    }
  }

  void weigh_gradients(const SummedWeights<Number> &weights) {
    for (unsigned int q = 0; q < n_points; ++q) {
      const auto w = weights.template from<n_symmetric(dim)>(q * n_symmetric(dim));
      std::array<Register, dim> flux{};
      for (unsigned int i = 0; i < dim; ++i)
        for (unsigned int j = 0; j < dim; ++j)
          flux[i] = hn::MulAdd(w[symmetric_index(i, j)], gradient[j].get(q), flux[i]);
      for (unsigned int i = 0; i < dim; ++i)
        gradient[i].set(q, flux[i]);
    }
  }

  Field u;
  std::array<Field, dim> gradient;
  Table b, d;
  const CellNodes &cells;
  const CellForm &form;
  std::optional<Lookahead<Number, dim, n_points>> ahead;
};

/// Finds the instance for the cells' dimension and degree.
template <typename Number, unsigned int dim = 1, unsigned int degree = 2>
void add_products(const CellNodes &cells, const CellForm &form, NodeValues<const Number> x,
                  NodeValues<Number> y, const std::vector<unsigned int> *batches) {
  if constexpr (dim < 3)
    if (cells.dim > dim)
      return add_products<Number, dim + 1, degree>(cells, form, x, y, batches);
  if constexpr (degree < limits::hypercube_degree)
    if (cells.degree > degree)
      return add_products<Number, dim, degree + 1>(cells, form, x, y, batches);

  CellProduct<Number, dim, degree + 1> product(cells, form);
  const std::size_t count = batches != nullptr ? batches->size() : cells.n_batches();
  const auto batch = [&](std::size_t k) { return batches != nullptr ? (*batches)[k] : k; };
  for (std::size_t k = 0; k < count; ++k)
    product.add_batch(batch(k), batch(std::min(k + 1, count - 1)), x, y);
}

constexpr auto &add_single_products = add_products<float>;
constexpr auto &add_double_products = add_products<double>;

} // namespace bulksurf::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bulksurf {

HWY_EXPORT(add_single_products);
HWY_EXPORT(add_double_products);

template <typename Number>
void add_cell_products(const CellNodes &cells, const CellForm &form, NodeValues<const Number> x,
                       NodeValues<Number> y, const std::vector<unsigned int> *batches) {
  if constexpr (std::is_same_v<Number, float>)
    HWY_DYNAMIC_DISPATCH(add_single_products)(cells, form, x, y, batches);
  else
    HWY_DYNAMIC_DISPATCH(add_double_products)(cells, form, x, y, batches);
}

template void add_cell_products(const CellNodes &, const CellForm &, NodeValues<const float>,
                                NodeValues<float>, const std::vector<unsigned int> *);
template void add_cell_products(const CellNodes &, const CellForm &, NodeValues<const double>,
                                NodeValues<double>, const std::vector<unsigned int> *);

} // namespace bulksurf
#endif
