/* PETSc reads its options from one table for the whole process, which belongs to the program. So
 * regtune only lends entries to it. */
#ifndef REGTUNE_SOLVER_OPTIONS_H
#define REGTUNE_SOLVER_OPTIONS_H

#include "base/arena.h"

#include <petscvec.h>

/* Sets an option until the arena is released, unless it is set. It borrows the name. */
PetscErrorCode regtune_option_lend(Arena *arena, const char *name, const char *value);

/* A vector for a stock solver to duplicate. From PETSc 3.21 on, VecMDot and VecMAXPY would take
 * GEMV wherever vectors happen to lie evenly in the heap, and so give other bits in each run. */
PetscErrorCode regtune_vec_repeatable(Arena *arena, size_t size, Vec *vector);

#endif
