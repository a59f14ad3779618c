/* A sparse matrix in the making: entries in any order, which may repeat. */
#ifndef REGTUNE_IO_ARRAY_TRIPLETS_H
#define REGTUNE_IO_ARRAY_TRIPLETS_H

#include "io/array/array.h"
#include "io/file/buffer.h"

typedef struct {
    const char *name;
    size_t rows;
    size_t columns;
    Buffer *entries;
} Triplets;

/* Refuses an absurd claim by a file of `packed` bytes: `count` entries in the shape of `array`. */
PetscErrorCode regtune_triplets_check(const Array *array, double count, double packed);

/* Checks that claim, and starts the matrix that `array` names. */
PetscErrorCode regtune_triplets_create(Arena *scratch, const Array *array, double count,
                                       double packed, Triplets *triplets);

/* Indices start at 0, and come as the file gave them: one that is out of range is refused. */
PetscErrorCode regtune_triplets_add(Triplets *triplets, double row, double column, double value);

/* Sums repeated entries, and makes the matrix the array's source. */
PetscErrorCode regtune_triplets_attach(Arena *arena, Arena *scratch, const Triplets *triplets,
                                       Array *array);

#endif
