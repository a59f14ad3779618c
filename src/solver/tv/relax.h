/* A cheap guess at the flow of anisotropic TV: projected over-relaxation in single precision. */
#ifndef REGTUNE_SOLVER_TV_RELAX_H
#define REGTUNE_SOLVER_TV_RELAX_H

#include "solver/tv/dual.h"

typedef struct Relaxation Relaxation;

PetscErrorCode regtune_relaxation_create(Arena *arena, Dual *dual, Relaxation **relaxation);

/* Starts from no flow, for the sample that the dual now holds. */
void regtune_relaxation_load(Relaxation *relaxation);

/* Improves its own guess at f/λ, which it keeps from one λ to the next, and overwrites the dual's
 * flow with it. The best `factor` is nearer to 2 the wider the flat regions are. */
PetscErrorCode regtune_relax(Relaxation *relaxation, PetscInt sweeps, double factor);

#endif
