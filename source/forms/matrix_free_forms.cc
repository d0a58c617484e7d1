#include <bulksurf/base/collective.h>
#include <bulksurf/base/point_conversion.h>
#include <bulksurf/coarse_mesh/cell_checks.h>
#include <bulksurf/forms/matrix_free_forms.h>
#include <bulksurf/spaces/space.h>

#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/matrix_free/matrix_free.h>

namespace bulksurf {
namespace {

using Lanes = dealii::VectorizedArray<double>;
using GhostedVector = dealii::LinearAlgebra::distributed::Vector<double>;

/// Sums weight(q) ∂ᵈφᵢ(q) ∂ᵉφᵢ(q) over the quadrature points for all i, one direction at a time.
template <int dim>
class DiagonalContraction {
public:
  static constexpr unsigned int no_derivative = dim;

  explicit DiagonalContraction(unsigned int degree) : n(degree + 1) {
    const dealii::QGauss<1> quadrature(n);
    for (const auto &polynomial : dealii::Polynomials::generate_complete_Lagrange_basis(
             dealii::QGaussLobatto<1>(n).get_points()))
      for (const dealii::Point<1> &x : quadrature.get_points()) {
        std::vector<double> shape(2);
        polynomial.value(x[0], shape);
        for (unsigned int derivatives = 0; derivatives < 3; ++derivatives)
          products[derivatives].push_back(shape[derivatives / 2] * shape[(derivatives + 1) / 2]);
      }
  }

  /// Replaces the weights by the sums.
  void apply(std::vector<Lanes> &values, unsigned int d, unsigned int e) const {
    std::vector<Lanes> line(n);
    for (std::size_t direction = 0, stride = 1; direction < dim; ++direction, stride *= n) {
      const std::vector<double> &table =
          products[(direction == d ? 1 : 0) + (direction == e ? 1 : 0)];
      for (std::size_t slab = 0; slab < values.size(); slab += stride * n)
        for (std::size_t start = slab; start < slab + stride; ++start) {
          for (std::size_t q = 0; q < n; ++q)
            line[q] = std::exchange(values[start + q * stride], Lanes(0.0));
          for (std::size_t i = 0; i < n; ++i)
            for (std::size_t q = 0; q < n; ++q)
              values[start + i * stride] += table[i * n + q] * line[q];
        }
    }
  }

private:
  std::size_t n;
  std::array<std::vector<double>, 3> products; ///< φφ, φφ' and φ'φ', by function and point.
};

template <int dim>
class MatrixFreeForms : public Forms {
public:
  MatrixFreeForms(const Space<dim> &space, const std::shared_ptr<const Domain> &domain,
                  Coefficients coefficients, const Options &options)
      : Forms(domain, coefficients, options), degree(space.element().degree),
        axial(space.is_axial()), uniform(coefficients.uniform()) {
    typename dealii::MatrixFree<dim>::AdditionalData settings;
    settings.tasks_parallel_scheme = dealii::MatrixFree<dim>::AdditionalData::none;
    settings.mapping_update_flags = dealii::update_gradients | dealii::update_JxW_values;
    if (coefficients.vary() || axial)
      settings.mapping_update_flags |= dealii::update_quadrature_points;
    dealii::AffineConstraints<double> none;
    none.close();
    data.reinit(space.mapping(), space.dofs(), none, dealii::QGauss<1>(degree + 1), settings);
    data.initialize_dof_vector(input);
    data.initialize_dof_vector(output);
    fail_together(space.nodes().comm, [&] { inspect_cells(coefficients); });
  }

  void vmult_add(Vector &result, const Form &form, const Vector &x,
                 const Rows * /*rows*/) const override {
    std::copy(x.begin(), x.end(), input.begin());
    if (has_gradients(form))
      add_product<true>(result, form);
    else
      add_product<false>(result, form);
  }

  /// Steps of varying length ask for many sums of the same few diagonals.
  void add_diagonal_to(Vector &diagonal, const Form &form) const override {
    constexpr std::array terms{&Form::capacity, &Form::stiffness, &Form::mass, &Form::laplace};
    for (std::size_t k = 0; k < terms.size(); ++k) {
      if (form.*terms[k] == 0)
        continue;
      if (!diagonals[k]) {
        Form term;
        term.*terms[k] = 1;
        diagonals[k] = diagonal_of(term);
      }
      diagonal.add(form.*terms[k], *diagonals[k]);
    }
  }

  std::shared_ptr<SparseMatrix> matrix(const Form & /*form*/) const override { return nullptr; }

private:
  using Evaluation = dealii::FEEvaluation<dim, -1>;

  static bool has_gradients(const Form &form) { return form.stiffness != 0 || form.laplace != 0; }

  Vector diagonal_of(const Form &form) const {
    Vector diagonal = nodes().zero;
    const DiagonalContraction<dim> contraction(degree);
    add_cell_sums(diagonal, [&](Evaluation &cell, unsigned int batch) {
      std::vector<Lanes> term(cell.n_q_points);
      const auto add_term = [&](unsigned int d, unsigned int e, const auto &weight_at) {
        for (unsigned int q = 0; q < term.size(); ++q)
          term[q] = cell.JxW(q) * weight_at(weights(form, batch * term.size() + q), q);
        contraction.apply(term, d, e);
        std::transform(term.begin(), term.end(), cell.begin_dof_values(), cell.begin_dof_values(),
                       std::plus<>());
      };
      std::fill_n(cell.begin_dof_values(), term.size(), Lanes(0.0));
      add_term(contraction.no_derivative, contraction.no_derivative,
               [](const auto &w, unsigned int) { return w.first; });
      for (unsigned int d = 0; has_gradients(form) && d < dim; ++d)
        for (unsigned int e = 0; e <= d; ++e)
          add_term(d, e, [&](const auto &w, unsigned int q) {
            const auto inverse = dealii::transpose(cell.inverse_jacobian(q));
            return (d == e ? 1.0 : 2.0) *
                   (inverse[d] * flux(form, batch * term.size() + q, w.second, inverse[e]));
          });
      cell.distribute_local_to_global(output);
    });
    return diagonal;
  }

  template <bool with_gradients>
  void add_product(Vector &result, const Form &form) const {
    namespace Flags = dealii::EvaluationFlags;
    const auto wanted = with_gradients ? Flags::values | Flags::gradients : Flags::values;
    add_cell_sums(result, [&](Evaluation &cell, unsigned int batch) {
      cell.gather_evaluate(input, wanted);
      const auto everywhere = weights(form, batch * std::size_t{cell.n_q_points});
      for (unsigned int q = 0; q < cell.n_q_points; ++q) {
        const auto [on_values, on_gradients] =
            varying.empty() ? everywhere : weights(form, batch * std::size_t{cell.n_q_points} + q);
        cell.submit_value(on_values * cell.get_value(q), q);
        if constexpr (with_gradients)
          cell.submit_gradient(flux(form, batch * std::size_t{cell.n_q_points} + q, on_gradients,
                                    cell.get_gradient(q)),
                               q);
      }
      cell.integrate_scatter(wanted, output);
    });
  }

  void inspect_cells(Coefficients &coefficients) {
    Evaluation cell(data);
    for (unsigned int batch = 0; batch < data.n_cell_batches(); ++batch) {
      cell.reinit(batch);
      for (unsigned int q = 0; q < cell.n_q_points; ++q) {
        if (coefficients.vary() || axial)
          varying.push_back({Lanes(0.0), Lanes(0.0), Lanes(0.0), Lanes(0.0)});
        if (coefficients.is_anisotropic())
          tensors.emplace_back();
        for (unsigned int lane = 0; lane < data.n_active_entries_per_cell_batch(batch); ++lane) {
          if (!(cell.JxW(q)[lane] > 0))
            fail_on_inverted_cell(to_position(data.get_cell_iterator(batch, lane)->center()));
          if (varying.empty())
            continue;
          Position x{};
          for (unsigned int d = 0; d < dim; ++d)
            x[d] = cell.quadrature_point(q)[d][lane];
          const auto own = data.get_cell_iterator(batch, lane);
          const auto [capacity, diffusivity, decay] =
              coefficients.at(x, own->material_id(), own->active_cell_index());
          varying.back()[0][lane] = capacity;
          varying.back()[1][lane] = tensors.empty() ? diffusivity : 0;
          varying.back()[2][lane] = decay;
          varying.back()[3][lane] = axial ? circumference(x) : 1;
          for (unsigned int d = 0; !tensors.empty() && d < dim; ++d)
            for (unsigned int e = 0; e <= d; ++e)
              tensors.back()[d][e][lane] =
                  varying.back()[3][lane] * coefficients.tensor()[entry_at(d, e)];
        }
      }
    }
  }

  /// What multiplies the values and the gradients at a quadrature point.
  std::pair<Lanes, Lanes> weights(const Form &form, std::size_t point) const {
    const std::array<Lanes, 4> c =
        varying.empty()
            ? std::array<Lanes, 4>{uniform.capacity, uniform.diffusivity, uniform.decay, 1.0}
            : varying[point];
    return {c[3] * (form.capacity * c[0] + form.stiffness * c[2] + form.mass),
            c[3] * (form.stiffness * c[1] + form.laplace)};
  }

  dealii::Tensor<1, dim, Lanes> flux(const Form &form, std::size_t point, const Lanes &isotropic,
                                     const dealii::Tensor<1, dim, Lanes> &gradient) const {
    if (tensors.empty())
      return isotropic * gradient;
    return isotropic * gradient + form.stiffness * (tensors[point] * gradient);
  }

  /// Adds to `result` what `work` sums into `output`, cell by cell.
  template <typename Work>
  void add_cell_sums(Vector &result, const Work &work) const {
    data.template cell_loop<GhostedVector, GhostedVector>(
        [&](const auto &, GhostedVector &, const GhostedVector &,
            const std::pair<unsigned int, unsigned int> &range) {
          Evaluation cell(data);
          for (unsigned int batch = range.first; batch < range.second; ++batch) {
            cell.reinit(batch);
            work(cell, batch);
          }
        },
        output, input, true);
    std::transform(result.begin(), result.end(), output.begin(), result.begin(), std::plus<>());
  }

  unsigned int degree;
  bool axial;
  Coefficients::Values uniform;
  /// The three coefficients and the circumference, by quadrature point; empty if all are uniform.
  std::vector<std::array<Lanes, 4>> varying;
  /// Likewise for an anisotropic bulk, whose diffusivity above is 0.
  std::vector<dealii::SymmetricTensor<2, dim, Lanes>> tensors;
  dealii::MatrixFree<dim> data;
  mutable GhostedVector input, output;
  mutable std::array<std::optional<Vector>, 4> diagonals; ///< Of the terms of a Form.
};

} // namespace

std::shared_ptr<const Forms> make_matrix_free_forms(const std::shared_ptr<const Domain> &domain,
                                                    const Coefficients &coefficients,
                                                    const Forms::Options &options) {
  return domain->with_bulk_space([&](const auto &space) -> std::shared_ptr<const Forms> {
    constexpr int dim = std::decay_t<decltype(space)>::Element::dimension;
    return std::make_shared<MatrixFreeForms<dim>>(space, domain, coefficients, options);
  });
}

} // namespace bulksurf
