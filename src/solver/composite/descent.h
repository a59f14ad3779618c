/* argmin ½‖Ax − y‖² + λ|Gx|, for any linear operators A and G and any of the penalties' norms. */
#ifndef REGTUNE_SOLVER_COMPOSITE_DESCENT_H
#define REGTUNE_SOLVER_COMPOSITE_DESCENT_H

#include "solver/solver.h"

/* Its fit is never better than FIT_POSSIBLE, so that a tuned solver wins. */
extern const Solver regtune_general;

typedef struct Algorithm Algorithm;

/* The solver's `create` with one of composite.h's algorithms, or with NULL for its own choice. */
PetscErrorCode regtune_general_create(Arena *arena, const Task *task, const Algorithm *algorithm,
                                      Path *path);

#endif
