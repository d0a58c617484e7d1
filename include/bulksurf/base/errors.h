#pragma once

#include <stdexcept>

namespace bulksurf {

/// Bad input or a refused set-up: exit status 2.
class InputError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// A set-up that the stability check refuses. A study marks the row and goes on.
class Refusal : public InputError {
public:
  using InputError::InputError;
};

/// A run that cannot go on: exit status 1.
class RunError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// No convergence, or a value that is not finite. Thrown on all ranks; a study goes on.
class SolverError : public RunError {
public:
  using RunError::RunError;
};

} // namespace bulksurf
