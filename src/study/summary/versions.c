#include "study/summary/versions.h"

#include "base/blas.h"
#include "parallel/agree.h"
#include "solver/tv/solvers.h"

#include <fftw3.h>
#include <hdf5.h>
#include <limits.h>

Phrase regtune_library_versions(void)
{
    char mpi[MPI_MAX_LIBRARY_VERSION_STRING];
    int length;
    unsigned hdf5[3];
    MPI_Get_library_version(mpi, &length);
    for (char *tab; (tab = strchr(mpi, '\t'));) {
        *tab = ' ';
    }
    H5get_libversion(&hdf5[0], &hdf5[1], &hdf5[2]);

    return regtune_phrase("PETSc %d.%d.%d, %.*s, HDF5 %u.%u.%u, %s, %s, TV kernel %s",
                          PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, PETSC_VERSION_SUBMINOR,
                          (int)strcspn(mpi, ",\n"), mpi, hdf5[0], hdf5[1], hdf5[2],
                          regtune_blas_text().text, fftw_version, regtune_tv_kernel_name());
}

PetscErrorCode regtune_compare_machines(Study *study)
{
    const Phrase own = regtune_library_versions();
    Phrase first = own;
    PetscCall(regtune_broadcast(study->comm, &first, sizeof first));
    int odd = strcmp(own.text, first.text) == 0 ? INT_MAX : regtune_rank(study->comm);
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &odd, 1, MPI_INT, MPI_MIN, study->comm));
    if (odd == INT_MAX) {
        return PETSC_SUCCESS;
    }
    Phrase other[] = {regtune_rank_text(study->comm), own};
    PetscCallMPI(MPI_Bcast(other, sizeof other, MPI_BYTE, odd, study->comm));
    WARN(
        &study->journal,
        "the nodes differ, so the last digits will vary from run to run: rank 0 has %s, but %s has "
        "%s; for the same bits, ask for one kind of node (sbatch --constraint)",
        first.text, other[0].text, other[1].text);
    return PETSC_SUCCESS;
}
