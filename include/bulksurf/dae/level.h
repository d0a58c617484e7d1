#pragma once

#include <bulksurf/algebra/selection.h>
#include <bulksurf/expressions/expression.h>
#include <bulksurf/forms/forms.h>
#include <bulksurf/spaces/nodes.h>

namespace bulksurf {

struct CoarserLevel;

/// The matrices of the block DAE for one element degree.
struct Level {
  const Nodes &bulk_nodes;
  const Nodes &surface_nodes;
  const Selection &trace;
  std::shared_ptr<const Forms> bulk;
  std::shared_ptr<const Forms> surface;
  Rows dirichlet_rows; ///< In the bulk.

  /// The surface matrix of ∫ a p v + σ grad p · grad v, on the graph of the others.
  std::function<std::shared_ptr<const SparseMatrix>(const Expression &a, const Expression &sigma)>
      assemble_surface_term;

  /// For matrix-free forms: the next lower degree, built at the first call.
  std::function<const CoarserLevel &()> coarser;
};

struct CoarserLevel {
  const Level &level;
  Operator prolongate;
  Operator restrict;
};

} // namespace bulksurf
