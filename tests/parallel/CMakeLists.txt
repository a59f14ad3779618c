# These unit tests run again on several ranks. Leaks are left to the run on one, since under a
# launcher Open MPI's own threads leak.
foreach(name parallel_dealer parallel_tally parallel_write api_library)
  regtune_test(${name}_4_ranks unit ${CMAKE_COMMAND} -E env ASAN_OPTIONS=detect_leaks=0
               ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 4 $<TARGET_FILE:${name}>)
endforeach()

# For tests/bench/scaling.py.
add_executable(scaling ../bench/scaling.c)
target_link_libraries(scaling PRIVATE regtune_core)
