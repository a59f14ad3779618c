/* The parts of MATLAB's files that are not left to matio. */
#ifndef REGTUNE_IO_FORMAT_MATLAB_H
#define REGTUNE_IO_FORMAT_MATLAB_H

#include "io/format.h"

FormatOpener regtune_matlab4_open;

/* matio trusts the sizes in a version 5 file, and skips its checksums. This refuses a file whose
 * sizes lie, and tests the whole of the variable called `name`, unless that is NULL. */
PetscErrorCode regtune_matlab5_check(Arena *scratch, const File *file, const char *name);

#endif
