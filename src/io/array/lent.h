/* Arrays in a program's memory that stand in for files, under names such as "<truth>". */
#ifndef REGTUNE_IO_ARRAY_LENT_H
#define REGTUNE_IO_ARRAY_LENT_H

#include "io/array/array.h"

/* Every field is eight bytes, so that another language can lay it out. */
typedef struct {
    const void *values;
    uint64_t kind; /* an ElementKind */
    uint64_t size; /* of an element */
    uint64_t column_major;
    uint64_t axes;
    uint64_t extent[MAX_AXES];
} LentPart;

typedef enum {
    LENT_DENSE,  /* one part */
    LENT_LIST,   /* a part for each sample */
    LENT_SPARSE, /* its shape with no values, and then SciPy's indptr, indices and data */
    LENT_FILES,  /* a part for each sample, whose values are the path of its file */
} LentKind;

typedef struct {
    const char *name;
    uint64_t kind;
    uint64_t parts;
    const LentPart *part;
} Lent;

static const char LENT_FORMAT[] = "array";

/* Borrows them in place of the earlier ones, until the next call. */
void regtune_lend_arrays(size_t count, const Lent *arrays);

/* NULL if there is none of that name. */
const Lent *regtune_lent_array(const char *name);

/* Sets the shape, layout and source of an array that has its name. */
PetscErrorCode regtune_lent_open(Arena *arena, Arena *scratch, const Lent *lent, Array *array);

#endif
