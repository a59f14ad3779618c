#include "study/summary/versions.h"

#include "solver/tv/solvers.h"

#include <cblas.h>
#include <fftw3.h>
#include <hdf5.h>

Phrase regtune_library_versions(void)
{
    char mpi[MPI_MAX_LIBRARY_VERSION_STRING];
    int length;
    unsigned hdf5[3];
    MPI_Get_library_version(mpi, &length);
    H5get_libversion(&hdf5[0], &hdf5[1], &hdf5[2]);
    const char *blas = openblas_get_config();
    const char *blas_version = blas + strcspn(blas, "0123456789");

    return regtune_phrase(
        "PETSc %d.%d.%d, %.*s, HDF5 %u.%u.%u, OpenBLAS %.*s (%s), %s, TV kernel %s",
        PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR, (int)strcspn(mpi, ",\n"),
        mpi, hdf5[0], hdf5[1], hdf5[2], (int)strcspn(blas_version, " "), blas_version,
        openblas_get_corename(), fftw_version, regtune_tv_kernel_name());
}
