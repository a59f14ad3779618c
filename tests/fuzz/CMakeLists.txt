# The library under libFuzzer and the sanitizers. run.sh builds this with clang.
cmake_minimum_required(VERSION 3.18)
project(regtune_fuzz LANGUAGES C)
set(CMAKE_BUILD_TYPE None)
add_compile_options(-O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
add_link_options(-fsanitize=fuzzer,address,undefined)
add_subdirectory(../.. regtune EXCLUDE_FROM_ALL)

add_library(fuzz_support OBJECT fuzz.c)
target_link_libraries(fuzz_support PUBLIC regtune_command)

foreach(target array checkpoint result study)
  add_executable(fuzz_${target} fuzz_${target}.c)
  target_link_libraries(fuzz_${target} PRIVATE fuzz_support)
endforeach()
