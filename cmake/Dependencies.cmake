# The libraries that every build needs, as the target regtune_dependencies.
# All that are missing are named at once, each with its Debian package.

# Inside a conda environment with PETSc, a library of the system's would bring in another MPI or HDF5.
if(EXISTS "$ENV{CONDA_PREFIX}/include/petsc.h" AND NOT "$ENV{CONDA_PREFIX}" STREQUAL "")
  list(APPEND CMAKE_PREFIX_PATH "$ENV{CONDA_PREFIX}")
  set(CMAKE_FIND_USE_CMAKE_SYSTEM_PATH OFF)
  set(CMAKE_FIND_USE_SYSTEM_ENVIRONMENT_PATH OFF)
  set(ENV{PKG_CONFIG_LIBDIR} "$ENV{CONDA_PREFIX}/lib/pkgconfig:$ENV{CONDA_PREFIX}/share/pkgconfig")
endif()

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

# HDF5 2 has another name for it, which older CMakes do not know.
set(hdf5_found OFF)
if((HDF5_IS_PARALLEL OR HDF5_PROVIDES_PARALLEL) AND NOT HDF5_VERSION VERSION_LESS 1.10.7)
  set(hdf5_found ON)
endif()
regtune_need(hdf5_found "parallel HDF5 1.10.7 or later" "libhdf5-openmpi-dev")
if(NOT hdf5_found)
  # Forget a serial one, so that the next run can find the parallel one.
  get_directory_property(remembered CACHE_VARIABLES)
  list(FILTER remembered INCLUDE REGEX "^HDF5_(C_|DIFF_|DIR$)")
  foreach(variable ${remembered})
    unset(${variable} CACHE)
  endforeach()
endif()

include(${CMAKE_CURRENT_LIST_DIR}/Blas.cmake)
regtune_need(blas_found "CBLAS and LAPACKE, as in OpenBLAS or MKL" "libopenblas-dev liblapacke-dev")

pkg_check_modules(FFTW QUIET IMPORTED_TARGET fftw3 fftw3f)
regtune_need(FFTW_FOUND "FFTW 3, in double and single precision" "libfftw3-dev")

pkg_check_modules(YAML QUIET IMPORTED_TARGET yaml-0.1)
regtune_need(YAML_FOUND "libyaml" "libyaml-dev")

find_package(ZLIB QUIET)
regtune_need(ZLIB_FOUND "zlib" "zlib1g-dev")

find_package(Iconv QUIET)
regtune_need(Iconv_FOUND "iconv" "libc6-dev")
find_package(Threads REQUIRED)

if(missing)
  message(FATAL_ERROR "These libraries were not found:${missing}\n"
          "Install them or load their modules, or add their prefixes to CMAKE_PREFIX_PATH. "
          "Without root, jobs/environment.yml describes a conda environment that has them all.")
endif()

add_library(regtune_dependencies INTERFACE)
target_include_directories(regtune_dependencies SYSTEM INTERFACE
                           ${HDF5_INCLUDE_DIRS} ${blas_includes})
target_compile_definitions(regtune_dependencies INTERFACE ${blas_definitions})
# FFTW goes before the BLAS, since MKL has incomplete functions of the same names.
target_link_libraries(regtune_dependencies INTERFACE
                      PkgConfig::PETSC ${HDF5_HL_LIBRARIES} ${HDF5_LIBRARIES} MPI::MPI_C
                      PkgConfig::FFTW ${blas_libraries} PkgConfig::YAML
                      ZLIB::ZLIB Iconv::Iconv Threads::Threads ${CMAKE_DL_LIBS} m)
