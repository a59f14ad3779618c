# Tests are found by their files' names. Their labels are unit, example, e2e and cluster.
pkg_check_modules(CMOCKA QUIET IMPORTED_TARGET cmocka)
if(NOT CMOCKA_FOUND)
  message(FATAL_ERROR "The tests need cmocka (Debian: libcmocka-dev).")
endif()
set(REGTUNE_PYTHON python3 CACHE STRING "The Python for the end-to-end tests")

# MPI stays on this machine, and may start more ranks than there are cores. Ranks are not bound,
# or tests that run side by side would all take the first core.
set(test_environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_hwloc_base_binding_policy=none
    OMPI_MCA_btl=self,vader OMPI_MCA_pml=ob1 OMPI_MCA_oob_tcp_if_include=lo OPENBLAS_NUM_THREADS=1
    OMP_NUM_THREADS=1 MKL_NUM_THREADS=1 PRTE_MCA_hwloc_default_binding_policy=none
    HYDRA_LAUNCHER=fork HYDRA_IFACE=lo FI_TCP_IFACE=lo UCX_TLS=self,sm
    OMPI_MCA_btl_vader_single_copy_mechanism=none REGTUNE_BUILD=${PROJECT_BINARY_DIR}
    "LSAN_OPTIONS=suppressions='${CMAKE_CURRENT_SOURCE_DIR}/support/leaks.supp':print_suppressions=0")

function(regtune_test name label)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES LABELS ${label} TIMEOUT 900
                       ENVIRONMENT "${test_environment}")
endfunction()

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC .)
target_link_libraries(test_support PUBLIC regtune_core PkgConfig::CMOCKA)
add_subdirectory(io)

# tests/FOLDER/test_NAME.c becomes the program and the test FOLDER_NAME.
add_custom_target(unit_tests)
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.c)
foreach(source ${sources})
  string(REGEX REPLACE "(.*)/test_(.*)\\.c" "\\1_\\2" name ${source})
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE test_support)
  add_dependencies(unit_tests ${name})
  regtune_test(${name} unit ${name})
endforeach()

get_directory_property(examples DIRECTORY ../examples BUILDSYSTEM_TARGETS)
foreach(name ${examples})
  regtune_test(example_${name} example ${name})
  regtune_test(example_${name}_2_ranks example
               ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 $<TARGET_FILE:${name}>)
endforeach()

# tests/e2e/test_NAME.py becomes the test e2e_NAME.
file(GLOB modules CONFIGURE_DEPENDS e2e/test_*.py)
foreach(module ${modules})
  string(REGEX REPLACE ".*/test_(.*)\\.py" "e2e_\\1" name ${module})
  set(label e2e)
  if(name MATCHES "^e2e_(slurm|hosts|nodes|kills|faults)$")
    set(label cluster)
  endif()
  regtune_test(${name} ${label} ${REGTUNE_PYTHON} -m pytest -q -ra -p no:cacheprovider ${module})

  # A module with nothing but skips, as Slurm's is without Slurm, must not count as passed.
  set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in ")

  # These send signals at chosen moments, which a busy machine would shift.
  if(name MATCHES "^e2e_(slurm|faults|hosts)$")
    set_tests_properties(${name} PROPERTIES RUN_SERIAL ON)
  endif()
endforeach()

# After the unit tests, some of which it runs again on several ranks.
add_subdirectory(parallel)
