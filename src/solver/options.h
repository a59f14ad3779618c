/* PETSc reads its options from one table for the whole process, which belongs to the program. So
 * regtune only lends entries to it. */
#ifndef REGTUNE_SOLVER_OPTIONS_H
#define REGTUNE_SOLVER_OPTIONS_H

#include "base/arena.h"

/* Sets an option until the arena is released, unless it is set. It borrows the name. */
PetscErrorCode regtune_option_lend(Arena *arena, const char *name, const char *value);

/* Lends those that make PETSc give the same bits in every run. */
PetscErrorCode regtune_options_repeatable(Arena *arena);

#endif
