/* What stands around a table's numbers: titles, a header, labels and empty columns. */
#ifndef REGTUNE_IO_ARRAY_FORMAT_OUTLINE_H
#define REGTUNE_IO_ARRAY_FORMAT_OUTLINE_H

#include "io/array/format/cells.h"
#include "io/array/format/selection.h"
#include "io/file/file.h"

typedef struct {
    Heading heading; /* its count is that of the cells in the last row */
    bool headed;     /* a line of names stands over the columns */
    size_t skipped;  /* lines */
    size_t margin;   /* columns on the left that are empty throughout */
    bool *labels;    /* for each column, whether it holds them */
    Span unfilled;   /* the name over an empty column on the right, if there is one */
    bool trailing;   /* the rows end with a separator */
} Outline;

/* Leaves `rows` at the first row of numbers. */
PetscErrorCode regtune_outline_find(Arena *scratch, const File *file, Rows *rows, Outline *outline);

#endif
