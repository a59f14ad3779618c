/* Which of a table's columns hold its values. */
#ifndef REGTUNE_IO_ARRAY_FORMAT_SELECTION_H
#define REGTUNE_IO_ARRAY_FORMAT_SELECTION_H

#include "io/array/array.h"
#include "io/array/number.h"

typedef struct {
    const char *path;
    size_t count;
    const Span *names; /* one for each column, which may be empty; or NULL */
} Heading;

/* "column 2 ('Intensity')". */
Phrase regtune_column_text(Heading heading, size_t column);

/* The columns that `list` picks, as "Intensity", "a,b", "2-" or "1,3-5". `picked` has room for
 * each column once. */
PetscErrorCode regtune_pick_columns(Heading heading, const char *list, size_t *picked,
                                    size_t *count);

/* Whether it is one of the names that columns of labels have, such as "id". */
bool regtune_names_labels(Span name);

/* Whether a row's label is one such as "Total". */
bool regtune_names_total(Span label);

/* Numbers in rows, from these columns. */
typedef struct {
    size_t height;
    size_t width;
    double *values;
    size_t *column;
} Values;

/* For a table of samples. Drops the columns that are named as labels, or as an axis such as time.
 */
PetscErrorCode regtune_drop_axis(Arena *arena, Heading heading, Values *table, Array *array);

/* Asks about a first column or row that only looks like an axis or labels: by a refusal or a doubt.
 */
PetscErrorCode regtune_doubt_axis(Arena *arena, Heading heading, const Values *table, Array *array);

#endif
