#pragma once

#include <bulksurf/forms/coefficient_check.h>
#include <bulksurf/forms/conduction.h>
#include <bulksurf/forms/storage.h>

namespace bulksurf {

/// What takes the place of an equation's forms where its coefficients change. The forms then have
/// those of the start, and serve as a scale.
struct Laws {
  std::shared_ptr<Storage> storage{};       ///< For M, or null.
  std::shared_ptr<Conduction> conduction{}; ///< For A, or null.
  std::vector<std::shared_ptr<CoefficientCheck>> checks{};

  bool replace_forms() const { return storage || conduction; }
};

} // namespace bulksurf
