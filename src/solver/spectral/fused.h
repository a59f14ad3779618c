/* A filter's squared and truncated losses for a whole grid by matrix products, forming no x_λ. */
#ifndef REGTUNE_SOLVER_SPECTRAL_FUSED_H
#define REGTUNE_SOLVER_SPECTRAL_FUSED_H

#include "solver/spectral/factors.h"

typedef struct Fused Fused;

/* Borrows the factors. */
PetscErrorCode regtune_fused_create(Arena *arena, Factors *factors, Fused **made);

/* As Path.risks. */
PetscErrorCode regtune_fused_risks(Fused *fused, const Pools *pools, double *table);

#endif
