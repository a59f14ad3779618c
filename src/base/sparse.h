/* A sparse matrix on its way between a file and a Mat. */
#ifndef REGTUNE_BASE_SPARSE_H
#define REGTUNE_BASE_SPARSE_H

#include "base/arena.h"

/* Compressed rows. Within a row, the columns ascend and none repeats. */
typedef struct {
    size_t rows;
    size_t columns;
    PetscInt *start; /* rows + 1 offsets into `column` and `value` */
    PetscInt *column;
    double *value;
} Sparse;

/* With room for `entries`, and none yet. */
static inline PetscErrorCode regtune_sparse_allocate(Arena *owner, size_t rows, size_t columns,
                                                     size_t entries, Sparse *sparse)
{
    *sparse = (Sparse){.rows = rows, .columns = columns};
    ALLOCATE(owner, rows + 1, sparse->start);
    ALLOCATE(owner, entries, sparse->column);
    ALLOCATE(owner, entries, sparse->value);
    return PETSC_SUCCESS;
}

/* To the last row so far, which begins by start[row + 1] = start[row]. A zero is left out. */
static inline void regtune_sparse_append(Sparse *sparse, size_t row, size_t column, double value)
{
    if (value != 0) {
        const PetscInt entry = sparse->start[row + 1]++;
        sparse->column[entry] = (PetscInt)column;
        sparse->value[entry] = value;
    }
}

/* Adds `factor` times a compressed row to a full one. Four entries are read before any is written,
 * since some processors let no read pass a write whose address they do not know yet. */
static inline void regtune_scatter(size_t length, const PetscInt *index, const double *value,
                                   double factor, double *restrict sum)
{
    size_t k = 0;
    for (; k + 4 <= length; k += 4) {
        double *place[4];
        double updated[4];
        for (size_t lane = 0; lane < 4; lane++) {
            place[lane] = sum + index[k + lane];
            updated[lane] = *place[lane] + factor * value[k + lane];
        }
        for (size_t lane = 0; lane < 4; lane++) {
            *place[lane] = updated[lane];
        }
    }
    for (; k < length; k++) {
        sum[index[k]] += factor * value[k];
    }
}

#endif
