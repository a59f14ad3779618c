/* What the fuzz targets share. */
#ifndef REGTUNE_TESTS_FUZZ_FUZZ_H
#define REGTUNE_TESTS_FUZZ_FUZZ_H

#include "base/arena.h"

/* Each target's own: reads the input by way of the file `path`. Anything but success or a refusal
 * is a finding. */
PetscErrorCode fuzz_try(Arena *arena, const char *path, const uint8_t *data, size_t size);

void fuzz_write(const char *path, const void *data, size_t size);

/* Shows a result or an unfinished run, as text and as JSON. */
PetscErrorCode fuzz_show(Arena *arena, const char *path);

/* Starts MPI and PETSc, the first time. */
PetscErrorCode fuzz_launch(void);

#endif
