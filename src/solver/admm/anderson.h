/* Anderson's acceleration of an iteration v ← T(v) that never moves two points apart (Walker and
 * Ni, SIAM J. Numer. Anal. 49, 2011). */
#ifndef REGTUNE_SOLVER_ADMM_ANDERSON_H
#define REGTUNE_SOLVER_ADMM_ANDERSON_H

#include "base/arena.h"

typedef struct Anderson Anderson;

PetscErrorCode regtune_anderson_create(Arena *arena, size_t size, Anderson **anderson);

/* Starts afresh from v, as it must whenever T changes. `size` is at most the one of its creation.
 */
void regtune_anderson_restart(Anderson *anderson, size_t size, const double *v);

/* Given v = T(the last point), overwrites v with the next point. */
void regtune_anderson_step(Anderson *anderson, double *v);

#endif
