// The operations of formulas on arrays, with vector instructions.
#pragma once

#include <cstddef>

namespace bulksurf {

enum class ArrayOperation { add, subtract, multiply, divide, root, exponential };

/// out[i] = a[i] op b[i], or op(a[i]), for a multiple of 8 entries. The result is the C library's,
/// but for the last bit of an exponential.
void apply_to_arrays(ArrayOperation operation, std::size_t n, double *out, const double *a,
                     const double *b);

} // namespace bulksurf
