/* NumPy's .npy, in a file or in an archive. */
#ifndef REGTUNE_IO_ARRAY_FORMAT_NPY_H
#define REGTUNE_IO_ARRAY_FORMAT_NPY_H

#include "io/array/catalog.h"
#include "io/array/source.h"

enum {
    NPY_LONGEST_HEADER = 16384
};

typedef struct {
    Shape shape;
    Content content;
    Dense dense; /* its element is set for real content alone */
} NpyHeader;

/* Reads no more than the first NPY_LONGEST_HEADER bytes. */
PetscErrorCode regtune_npy_parse(Bytes bytes, NpyHeader *header);

/* Sets the shape and source of a named array. */
PetscErrorCode regtune_npy_attach(Arena *arena, Bytes bytes, Array *array);

#endif
