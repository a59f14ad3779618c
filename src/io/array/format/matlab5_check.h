/* matio trusts the sizes in a MATLAB file of version 5, and skips its checksums. */
#ifndef REGTUNE_IO_ARRAY_FORMAT_MATLAB5_CHECK_H
#define REGTUNE_IO_ARRAY_FORMAT_MATLAB5_CHECK_H

#include "io/file/file.h"

/* Refuses a file that lies about the variable `name`; or, with NULL, about what matio reads to
 * list the variables. */
PetscErrorCode regtune_matlab5_check(Arena *scratch, const File *file, const char *name);

#endif
