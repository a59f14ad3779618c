# Part of regtune's tests, and on its own a project that uses an installed regtune.
cmake_minimum_required(VERSION 3.18)
project(regtune_examples LANGUAGES C)

if(NOT TARGET regtune::regtune)
  find_package(regtune 0.1 REQUIRED)
endif()

file(GLOB sources CONFIGURE_DEPENDS *.c)
foreach(source ${sources})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE regtune::regtune m)
endforeach()
