# The target `package` builds a .deb, and `package_source` an archive of the sources.
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The regtune project")
set(CPACK_PACKAGE_DESCRIPTION
    "regtune chooses the regularization parameter from pairs of truth and data, says
how far to trust it, and applies it. This package holds the command, which runs
under MPI, its report, the C library, and job scripts for Slurm.")

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libpetsc-real-dev, libopenmpi-dev, python3-h5py, python3-matplotlib")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS dataset-fashion-mnist)

# CPack matches whole paths, so the folders above the sources must not count.
string(REGEX REPLACE "[][.+*?^$()|]" "\\\\\\0" source_pattern "${PROJECT_SOURCE_DIR}")
string(REGEX REPLACE "[][.+*?^$()|]" "\\\\\\0" build_pattern "${PROJECT_BINARY_DIR}")
set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_PACKAGE_FILE_NAME regtune-${PROJECT_VERSION})
set(CPACK_SOURCE_IGNORE_FILES
    "^${build_pattern}(/|$)"
    "^${source_pattern}/(\\.git|build[^/]*|results|postprocess/build)(/|$)"
    "^${source_pattern}/(.*/)?(__pycache__|\\.[a-z]+_cache|[^/]*\\.egg-info)(/|$)")

include(CPack)
