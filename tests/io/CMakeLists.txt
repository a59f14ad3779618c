# The program through which tests/e2e/arrays.py reads and writes arrays.
add_executable(dump_array dump_array.c)
target_link_libraries(dump_array PRIVATE regtune_core)
