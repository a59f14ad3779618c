/* Sparse matrices that are stored as several arrays of indices and values. */
#ifndef REGTUNE_IO_ARRAY_COMPRESSED_H
#define REGTUNE_IO_ARRAY_COMPRESSED_H

#include "io/array/array.h"

/* Goes through an array's values in C order. */
typedef struct {
    Array array;
    double *block;
    size_t slices; /* in a full block */
    size_t next_slice;
    size_t position;
    size_t size;
} Cursor;

PetscErrorCode regtune_cursor_create(Arena *scratch, const Array *array, Cursor *cursor);

/* Refuses to go past the end. */
PetscErrorCode regtune_cursor_next(Cursor *cursor, double *value);

/* Compressed rows or columns, of single entries or of dense blocks. */
typedef struct {
    Array starts;
    Array indices;
    Array values;
    bool by_column;
    bool lengths;    /* `starts` holds each line's length instead */
    size_t block[2]; /* the rows and columns of a block, or 0 for single entries */
} Compressed;

/* One list for each of the row, the column and the value of the entries. */
typedef struct {
    Array lists[3];
    size_t base; /* the index of the first row and column */
} Coordinates;

/* These make the matrix the source of `array`, which has its shape. The file has `packed` bytes. */
PetscErrorCode regtune_compressed_attach(Arena *arena, Arena *scratch, const Compressed *matrix,
                                         double packed, Array *array);
PetscErrorCode regtune_coordinates_attach(Arena *arena, Arena *scratch, const Coordinates *matrix,
                                          double packed, Array *array);

#endif
