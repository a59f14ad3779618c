# The optional file-format libraries, as the target regtune_formats. REGTUNE_WITH_<NAME> is AUTO
# (use it if found), ON (insist) or OFF. The sources that need a missing library are not compiled,
# and the tables of formats name it when a file asks for it.
add_library(regtune_formats INTERFACE)

function(regtune_optional name found target package)
  set(REGTUNE_WITH_${name} AUTO CACHE STRING "Read files through ${package}: AUTO, ON or OFF")
  if(REGTUNE_WITH_${name} AND ${found})
    target_link_libraries(regtune_formats INTERFACE ${target})
    target_compile_definitions(regtune_formats INTERFACE REGTUNE_HAVE_${name}=1)
    return()
  endif()
  if(REGTUNE_WITH_${name} AND NOT REGTUNE_WITH_${name} STREQUAL "AUTO")
    message(FATAL_ERROR "REGTUNE_WITH_${name} is on, but it was not found (Debian: ${package})")
  endif()
  message(STATUS "Building without ${name} (Debian: ${package})")
  target_compile_definitions(regtune_formats INTERFACE REGTUNE_HAVE_${name}=0)
  list(TRANSFORM ARGN PREPEND ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/../src/io/array/)
  set_source_files_properties(${ARGN} PROPERTIES HEADER_FILE_ONLY ON)
endfunction()

function(regtune_find name header library)
  find_path(${name}_INCLUDE_DIR ${header} PATH_SUFFIXES lib${library})
  find_library(${name}_LIBRARY ${library})
  if(${name}_INCLUDE_DIR AND ${name}_LIBRARY)
    set(${name}_FOUND ON PARENT_SCOPE)
    add_library(regtune_${library} UNKNOWN IMPORTED GLOBAL)
    set_target_properties(regtune_${library} PROPERTIES IMPORTED_LOCATION ${${name}_LIBRARY}
                          INTERFACE_INCLUDE_DIRECTORIES ${${name}_INCLUDE_DIR})
  endif()
endfunction()

# Not by pkg-config, which would put the serial HDF5's headers and library before the parallel one.
regtune_find(MATIO matio.h matio)
regtune_find(LZF lzf.h lzf)
pkg_check_modules(TIFF QUIET IMPORTED_TARGET libtiff-4>=4.5)
pkg_check_modules(PNG QUIET IMPORTED_TARGET libpng)
pkg_check_modules(JPEG QUIET IMPORTED_TARGET libjpeg)
pkg_check_modules(STB QUIET IMPORTED_TARGET stb)
pkg_check_modules(EXPAT QUIET IMPORTED_TARGET expat)
pkg_check_modules(ZIP QUIET IMPORTED_TARGET libzip>=1.2)

regtune_optional(MATIO MATIO_FOUND regtune_matio libmatio-dev format/matlab5.c)
regtune_optional(TIFF TIFF_FOUND PkgConfig::TIFF libtiff-dev
                 format/tiff.c format/tiff_page.c output/tiff.c)
regtune_optional(PNG PNG_FOUND PkgConfig::PNG libpng-dev format/png.c output/png.c)
regtune_optional(JPEG JPEG_FOUND PkgConfig::JPEG libjpeg-dev format/jpeg.c)
regtune_optional(STB STB_FOUND PkgConfig::STB libstb-dev format/bmp.c)
regtune_optional(EXPAT EXPAT_FOUND PkgConfig::EXPAT libexpat1-dev format/ome.c)
regtune_optional(LZF LZF_FOUND regtune_lzf liblzf-dev format/lzf_filter.c)
regtune_optional(ZIP ZIP_FOUND PkgConfig::ZIP libzip-dev format/npz.c)
