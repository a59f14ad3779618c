/* The order in which people expect a folder's files. */
#ifndef REGTUNE_IO_FILE_NATURAL_ORDER_H
#define REGTUNE_IO_FILE_NATURAL_ORDER_H

#include "base/arena.h"

/* img2 comes before IMG10. Extensions do not count, nor does an ending that all the names have, so
 * that a and a_flip come in the same order as a_noisy and a_flip_noisy. */
PetscErrorCode regtune_sort_names(Arena *scratch, size_t count, const char **names);

#endif
