# Makes the interface target bulksurf_deal_ii, or adds to the list `missing`. All that differs between
# deal.II's versions is in this file.

find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  list(APPEND missing "deal.II 9.4 or later, with LAPACK, MPI, p4est, Trilinos and zlib (DEAL_II_DIR names its folder)")
  return()
endif()
set(found "the deal.II ${DEAL_II_VERSION} in ${DEAL_II_PATH}")
message(STATUS "Using ${found}")

foreach(feature LAPACK MPI P4EST ZLIB)
  if(NOT DEAL_II_WITH_${feature})
    list(APPEND missing "${feature} in ${found}")
  endif()
endforeach()

# Up to 9.7, deal.II takes Trilinos only with Epetra and ML, and does not list them.
if(NOT DEAL_II_WITH_TRILINOS)
  list(APPEND missing "Trilinos, with its packages Amesos, Epetra and ML, in ${found}")
elseif(DEAL_II_VERSION VERSION_GREATER_EQUAL 9.8)
  foreach(package Epetra ML)
    string(TOUPPER ${package} name)
    if(NOT DEAL_II_TRILINOS_WITH_${name})
      list(APPEND missing "${package} in the Trilinos ${DEAL_II_TRILINOS_VERSION} of ${found}")
    endif()
  endforeach()
endif()

if(CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(flavour DEBUG)
else()
  set(flavour RELEASE)
endif()
if(NOT DEAL_II_TARGET_${flavour})
  list(APPEND missing "the library for a ${CMAKE_BUILD_TYPE} build in ${found}")
  return()
endif()
if(NOT TARGET ${DEAL_II_TARGET_${flavour}})
  include(${DEAL_II_TARGET_CONFIG})
endif()

# deal_ii_setup_target() would append -g -O2, which slows the build by half and overrides -O3.
# Only the flags that fix the width of VectorizedArray must match the library's. Intel's begin with -x or -ax.
separate_arguments(instruction_set UNIX_COMMAND "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${flavour}}")
list(FILTER instruction_set INCLUDE REGEX "^-(m|a?x[A-Z]|xhost|tp=|[fq]i?openmp)")
list(REMOVE_ITEM instruction_set -mllvm)

# From 9.5, the two variables with directories and definitions are empty, and the library's target has those.
add_library(bulksurf_deal_ii INTERFACE)
target_include_directories(bulksurf_deal_ii SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
target_compile_definitions(bulksurf_deal_ii INTERFACE
  ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${flavour}})
target_compile_options(bulksurf_deal_ii INTERFACE ${instruction_set})
target_link_libraries(bulksurf_deal_ii INTERFACE ${DEAL_II_TARGET_${flavour}})

# From 9.8, a triangulation has no update_reference_cells() to override, and MPI_InitFinalize starts Gmsh too.
if(DEAL_II_VERSION VERSION_LESS 9.8)
  target_compile_definitions(bulksurf_deal_ii INTERFACE BULKSURF_DEAL_II_UPDATES_REFERENCE_CELLS)
elseif(DEAL_II_GMSH_WITH_API)
  target_compile_definitions(bulksurf_deal_ii INTERFACE BULKSURF_DEAL_II_STARTS_GMSH)
endif()

if(DEAL_II_VERSION VERSION_GREATER_EQUAL 9.6)
  target_compile_definitions(bulksurf_deal_ii INTERFACE BULKSURF_DEAL_II_CONSTRAINTS_TAKE_OWNED_DOFS)
endif()
