# Collects every library in the interface target bulksurf_dependencies.

find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
foreach(feature MPI P4EST TRILINOS ZLIB)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "bulksurf needs a deal.II built with ${feature}; ${DEAL_II_PATH} is not.")
  endif()
endforeach()

find_package(MPI REQUIRED COMPONENTS C)
find_package(ZLIB REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(CLI11 REQUIRED)
pkg_check_modules(highway REQUIRED IMPORTED_TARGET libhwy>=1.0)
pkg_check_modules(ginac REQUIRED IMPORTED_TARGET ginac)
pkg_check_modules(deflate REQUIRED IMPORTED_TARGET libdeflate)
find_path(GMSH_INCLUDE_DIR gmsh.h REQUIRED)
find_library(GMSH_LIBRARY gmsh REQUIRED)

if(CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(flavour DEBUG)
else()
  set(flavour RELEASE)
endif()
if(NOT DEAL_II_TARGET_${flavour})
  message(FATAL_ERROR "${DEAL_II_PATH} has no library for a ${CMAKE_BUILD_TYPE} build.")
endif()
if(NOT TARGET ${DEAL_II_TARGET_${flavour}})
  include(${DEAL_II_TARGET_CONFIG})
endif()

# deal_ii_setup_target() would append -g -O2, which slows the build by half and overrides -O3.
# Only the flags that fix the width of VectorizedArray must match the library's.
separate_arguments(instruction_set UNIX_COMMAND "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${flavour}}")
list(FILTER instruction_set INCLUDE REGEX "^-(m|fopenmp)")

add_library(bulksurf_dependencies INTERFACE)
target_include_directories(bulksurf_dependencies SYSTEM INTERFACE
  ${DEAL_II_INCLUDE_DIRS} ${GMSH_INCLUDE_DIR})
target_compile_definitions(bulksurf_dependencies INTERFACE
  ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${flavour}})
target_compile_options(bulksurf_dependencies INTERFACE ${instruction_set})
target_link_libraries(bulksurf_dependencies INTERFACE
  ${DEAL_II_TARGET_${flavour}} MPI::MPI_C fmt::fmt nlohmann_json::nlohmann_json CLI11::CLI11
  ZLIB::ZLIB PkgConfig::deflate PkgConfig::highway PkgConfig::ginac ${GMSH_LIBRARY})
