/* A filter's factors on a basis, along a grid.
 *
 * Grid points with the same factors share a *stage*. Stages run from the largest λ
 * down. They are computed a chunk at a time, to bound memory; most problems fit in one chunk, which
 * is then computed once. */
#ifndef REGTUNE_SOLVER_SPECTRAL_FACTORS_H
#define REGTUNE_SOLVER_SPECTRAL_FACTORS_H

#include "operator/basis.h"
#include "solver/filter.h"

typedef struct {
    const Task *task;
    const Basis *basis;
    size_t stages;
    double *parameter; /* each stage's λ, or its k */
    size_t *stage;     /* of each grid point */

    /* The chunk holds the stages first .. first + count − 1, as [stage][component]. */
    size_t capacity;
    size_t first;
    size_t count;
    double *gain; /* f / s, which turns uᵀy into a coefficient of x_λ */
    double *lost; /* 1 − f */

    /* A recurrence's state after `steps` steps. */
    double rate;
    double steps;
    Factor *current;
    double *move;
} Factors;

/* An iteration's k is multiplied by `stretch`. */
PetscErrorCode regtune_factors_create(Arena *arena, const Task *task, double stretch,
                                      Factors *factors);

/* Makes the chunk start at stage `first`, a multiple of the capacity. */
PetscErrorCode regtune_factors_load(Factors *factors, size_t first);

#endif
