#pragma once

#include <cstddef>

/// Bounds on the input, far above real use. doc/input.md states them.
namespace bulksurf::limits {

constexpr std::size_t parameter_file_bytes = 1U << 20U;
constexpr std::size_t mesh_file_bytes = std::size_t{16} << 30U;
constexpr std::size_t table_file_bytes = std::size_t{2} << 30U;
constexpr std::size_t table_rows = 20000000;
constexpr unsigned int include_depth = 16;
constexpr unsigned int included_files = 256;
constexpr std::size_t expression_length = 20000;
constexpr unsigned int expression_nesting = 100;
constexpr unsigned int refinements = 20;
constexpr unsigned int hypercube_degree = 6;
constexpr unsigned int simplex_degree = 2;
constexpr unsigned int steps = 100000000;
constexpr unsigned int frames = 1000000;
constexpr std::size_t study_runs = 9999;
constexpr std::size_t probes = 10000;
constexpr std::size_t species = 250;
constexpr std::size_t reactions = 2000;
constexpr std::size_t quantities = 1000;

} // namespace bulksurf::limits
