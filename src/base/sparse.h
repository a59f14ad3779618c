/* A sparse matrix on its way between a file and a Mat. */
#ifndef REGTUNE_BASE_SPARSE_H
#define REGTUNE_BASE_SPARSE_H

#include "base/petsc.h"

/* Compressed rows. Within a row, the columns ascend and none repeats. */
typedef struct {
    size_t rows;
    size_t columns;
    PetscInt *start; /* rows + 1 offsets into `column` and `value` */
    PetscInt *column;
    double *value;
} Sparse;

#endif
