# The libraries that every build needs, as the target regtune_dependencies.
# All that are missing are named at once, each with its Debian package.
find_package(PkgConfig REQUIRED)
set(missing "")

macro(regtune_need found name package)
  if(NOT ${found})
    string(APPEND missing "\n  ${name} (Debian: ${package})")
  endif()
endmacro()

find_package(MPI QUIET COMPONENTS C)
regtune_need(MPI_C_FOUND "MPI" "libopenmpi-dev")

if(DEFINED ENV{PETSC_DIR})
  list(APPEND CMAKE_PREFIX_PATH "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}" "$ENV{PETSC_DIR}")
endif()
pkg_search_module(PETSC QUIET IMPORTED_TARGET PETSc>=3.18 petsc>=3.18)
regtune_need(PETSC_FOUND "PETSc 3.18 or later, real, double precision" "libpetsc-real-dev")

# Set before the search, or CMake caches the serial HDF5 that matio brings in.
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 QUIET COMPONENTS C HL)
regtune_need(HDF5_IS_PARALLEL "parallel HDF5" "libhdf5-openmpi-dev")
if(NOT HDF5_IS_PARALLEL)
  # Forget a serial one, so that the next run can find the parallel one.
  get_directory_property(remembered CACHE_VARIABLES)
  list(FILTER remembered INCLUDE REGEX "^HDF5_(C_|DIFF_|DIR$)")
  foreach(variable ${remembered})
    unset(${variable} CACHE)
  endforeach()
endif()

pkg_check_modules(OPENBLAS QUIET IMPORTED_TARGET openblas)
regtune_need(OPENBLAS_FOUND "OpenBLAS" "libopenblas-dev")

# Most builds of OpenBLAS hold LAPACKE; Debian ships it apart.
find_path(LAPACKE_INCLUDE_DIR lapacke.h HINTS ${OPENBLAS_INCLUDE_DIRS})
find_library(LAPACKE_LIBRARY NAMES lapacke openblas HINTS ${OPENBLAS_LIBRARY_DIRS})
regtune_need(LAPACKE_INCLUDE_DIR "LAPACKE" "liblapacke-dev")

pkg_check_modules(FFTW QUIET IMPORTED_TARGET fftw3 fftw3f)
regtune_need(FFTW_FOUND "FFTW 3, in double and single precision" "libfftw3-dev")

pkg_check_modules(YAML QUIET IMPORTED_TARGET yaml-0.1)
regtune_need(YAML_FOUND "libyaml" "libyaml-dev")

find_package(ZLIB QUIET)
regtune_need(ZLIB_FOUND "zlib" "zlib1g-dev")

find_path(RANDOM123_INCLUDE_DIR Random123/philox.h)
regtune_need(RANDOM123_INCLUDE_DIR "Random123" "librandom123-dev")

if(missing)
  message(FATAL_ERROR "These libraries were not found:${missing}\n"
          "Install them or load their modules, or add their prefixes to CMAKE_PREFIX_PATH.")
endif()

add_library(regtune_dependencies INTERFACE)
target_include_directories(regtune_dependencies SYSTEM INTERFACE
                           ${HDF5_INCLUDE_DIRS} ${LAPACKE_INCLUDE_DIR} ${RANDOM123_INCLUDE_DIR})
target_link_libraries(regtune_dependencies INTERFACE
                      PkgConfig::PETSC ${HDF5_HL_LIBRARIES} ${HDF5_LIBRARIES} MPI::MPI_C
                      PkgConfig::OPENBLAS ${LAPACKE_LIBRARY} PkgConfig::FFTW PkgConfig::YAML
                      ZLIB::ZLIB m)
