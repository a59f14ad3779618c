/* Forward differences with wrap-around, which the Fourier transform makes diagonal. */
#ifndef REGTUNE_SOLVER_ADMM_PERIODIC_H
#define REGTUNE_SOLVER_ADMM_PERIODIC_H

#include "operator/operator.h"

/* If `transform` acts as the differences of arrays of `shape`, `*extended` has the same rows and
 * then the ones that wrap around. Otherwise it is `transform` itself. */
PetscErrorCode regtune_periodic_extend(Arena *arena, Shape shape, Operator *transform,
                                       Operator **extended);

#endif
