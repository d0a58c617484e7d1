# The first Python with the packages that the tests use; a user's own often lacks VTK.
foreach(candidate python3 /usr/bin/python3)
  execute_process(COMMAND ${candidate} -c "import pytest, matplotlib, vtkmodules"
    RESULT_VARIABLE missing OUTPUT_QUIET ERROR_QUIET)
  if(NOT missing AND NOT BULKSURF_PYTHON)
    set(BULKSURF_PYTHON ${candidate})
  endif()
endforeach()
if(NOT BULKSURF_PYTHON)
  set(BULKSURF_PYTHON python3)
endif()

# One executable, since each takes long to link.
file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.cc)
add_executable(unit_tests ${unit_sources})
target_link_libraries(unit_tests PRIVATE bulksurf_core GTest::gtest PkgConfig::muparser)
target_precompile_headers(unit_tests REUSE_FROM bulksurf_core)
set_target_properties(unit_tests PROPERTIES UNITY_BUILD ${BULKSURF_UNITY} UNITY_BUILD_BATCH_SIZE 0)

# The program as it is without Gmsh's library. Its own copy of that file goes before the archive's.
add_executable(bulksurf_without_gmsh ../source/main.cc ../source/coarse_mesh/simplex_shapes.cc)
target_link_libraries(bulksurf_without_gmsh PRIVATE bulksurf_core)

file(STRINGS mpi.env environment REGEX "^[A-Z]")
list(APPEND environment BULKSURF=$<TARGET_FILE:bulksurf> BULKSURF_MPIEXEC=${MPIEXEC_EXECUTABLE})

set(on_one_core ${CMAKE_CURRENT_SOURCE_DIR}/on-one-core)
add_test(NAME unit COMMAND ${on_one_core} $<TARGET_FILE:unit_tests>)
set(tests unit)
set(guard_of_5 sh -c [[test "$BULKSURF_EXHAUSTIVE" = 1 || exit 77 && exec "$@"]] sh)
foreach(ranks 2 3 5)
  add_test(NAME unit_${ranks}_ranks COMMAND ${guard_of_${ranks}} ${on_one_core}
    ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:unit_tests> --gtest_filter=*Parallel*)
  list(APPEND tests unit_${ranks}_ranks)
endforeach()

file(GLOB scripts CONFIGURE_DEPENDS test_*.py)
foreach(script ${scripts})
  string(REGEX REPLACE ".*/test_(.*)\\.py" "\\1" name ${script})
  add_test(NAME ${name} COMMAND ${on_one_core}
    ${BULKSURF_PYTHON} -B -m pytest -q -rs --basetemp=${CMAKE_CURRENT_BINARY_DIR}/${name} ${script})
  list(APPEND tests ${name})
endforeach()
set_tests_properties(${tests} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 3600)
set_tests_properties(unit_5_ranks PROPERTIES SKIP_RETURN_CODE 77)
set_tests_properties(manual restart parallel materials PROPERTIES COST 100) # the long ones go first
