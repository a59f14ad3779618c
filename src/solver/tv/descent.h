/* An accelerated descent on the dual of isotropic TV. It is FISTA with a Gauss–Seidel sweep over
 * the pixels in place of the gradient step. One pixel's edges can take a step of 1/(axes + 1),
 * where all edges together can take only 1/(4·axes), so it needs about half as many iterations. */
#ifndef REGTUNE_SOLVER_TV_DESCENT_H
#define REGTUNE_SOLVER_TV_DESCENT_H

#include "solver/tv/dual.h"

typedef struct Descent Descent;

PetscErrorCode regtune_descent_create(Arena *arena, Dual *dual, Descent **descent);

/* Starts from no flow, for the sample that the dual now holds. */
void regtune_descent_load(Descent *descent);

/* Multiplies its flow by `factor`, and drops the momentum. */
void regtune_descent_restart(Descent *descent, double factor);

/* Improves its own flow for the dual's λ, and overwrites the dual's flow with it. */
PetscErrorCode regtune_descend(Descent *descent, PetscInt sweeps);

/* Whether the momentum points uphill, by the slopes of the dual's last certificate. */
bool regtune_descent_overshoots(const Descent *descent);

#endif
