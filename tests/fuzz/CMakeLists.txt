# The readers alone, under libFuzzer and the sanitizers. run.sh builds this with clang.
cmake_minimum_required(VERSION 3.18)
project(regtune_fuzz LANGUAGES C)
get_filename_component(root ../.. ABSOLUTE)
include(${root}/cmake/Dependencies.cmake)
include(${root}/cmake/Formats.cmake)

file(GLOB_RECURSE sources ${root}/src/base/*.c ${root}/src/io/*.c)
list(FILTER sources EXCLUDE REGEX "/io/(result|checkpoint|staging|output)[^/]*(/[^/]*)?$")
set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)

add_executable(fuzz_array fuzz_array.c ${sources})
target_include_directories(fuzz_array PRIVATE ${root}/include ${root}/src)
target_compile_options(fuzz_array PRIVATE -O1 -g ${sanitizers})
target_link_options(fuzz_array PRIVATE ${sanitizers})
target_link_libraries(fuzz_array PRIVATE regtune_formats regtune_dependencies)
