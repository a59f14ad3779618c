# Any CBLAS and LAPACKE. Sets blas_found, blas_libraries, blas_includes and blas_definitions.
# The first prefix that has one counts, so that a module or an environment goes before the system.
# -DREGTUNE_BLAS="a.so;b.so" names the libraries, and -DREGTUNE_BLAS_INCLUDE_DIR their headers.
include(CheckCSourceCompiles)

find_library(REGTUNE_BLAS NAMES openblas mkl_rt flexiblas cblas blis blas NAMES_PER_DIR
             HINTS ENV MKLROOT PATH_SUFFIXES lib lib/intel64)
list(GET REGTUNE_BLAS 0 first_library)
get_filename_component(blas_folder "${first_library}" DIRECTORY)
set(blas_libraries ${REGTUNE_BLAS})
set(blas_definitions "")
set(header_prefix "")
if(first_library MATCHES "mkl[^/]*$")
  set(blas_definitions REGTUNE_MKL)
  set(header_prefix mkl_)
endif()

set(beside HINTS ${blas_folder}/../include ${blas_folder}/../../include
           PATH_SUFFIXES openblas flexiblas blis mkl)
find_path(REGTUNE_BLAS_INCLUDE_DIR ${header_prefix}cblas.h ${beside})
find_path(REGTUNE_LAPACKE_INCLUDE_DIR ${header_prefix}lapacke.h HINTS ${REGTUNE_BLAS_INCLUDE_DIR}
          ${beside})
set(blas_includes ${REGTUNE_BLAS_INCLUDE_DIR} ${REGTUNE_LAPACKE_INCLUDE_DIR})

function(regtune_check_blas result)
  set(CMAKE_REQUIRED_QUIET ON)
  set(CMAKE_REQUIRED_LIBRARIES ${ARGN} m)
  check_c_source_compiles("char cblas_dgemm(void), LAPACKE_dgesdd(void);
                           int main(void) { return cblas_dgemm() + LAPACKE_dgesdd(); }" links)
  set(${result} "${links}" PARENT_SCOPE)
  unset(links CACHE)
endfunction()

set(blas_found OFF)
if(REGTUNE_BLAS AND REGTUNE_BLAS_INCLUDE_DIR AND REGTUNE_LAPACKE_INCLUDE_DIR)
  regtune_check_blas(blas_found ${blas_libraries})
  if(NOT blas_found)
    # Most builds hold LAPACKE; Debian and the reference BLAS ship it apart.
    find_library(LAPACKE_LIBRARY lapacke HINTS ${blas_folder})
    if(LAPACKE_LIBRARY)
      list(APPEND blas_libraries ${LAPACKE_LIBRARY})
      regtune_check_blas(blas_found ${blas_libraries})
    endif()
  endif()
endif()
