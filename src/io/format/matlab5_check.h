/* matio trusts the sizes in a MATLAB file of version 5, and skips its checksums. */
#ifndef REGTUNE_IO_FORMAT_MATLAB5_CHECK_H
#define REGTUNE_IO_FORMAT_MATLAB5_CHECK_H

#include "io/file.h"

/* Refuses a file whose sizes lie, and tests all of the variable `name`, unless that is NULL. */
PetscErrorCode regtune_matlab5_check(Arena *scratch, const File *file, const char *name);

#endif
