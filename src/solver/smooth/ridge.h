/* Solves with BBᵀ + λI for a small dense B, by a Cholesky factor on B's shorter side. It is meant
 * for preconditioners: a λ that is lost in the rounding of BBᵀ is raised. */
#ifndef REGTUNE_SOLVER_SMOOTH_RIDGE_H
#define REGTUNE_SOLVER_SMOOTH_RIDGE_H

#include "base/arena.h"

typedef struct {
    size_t rows;
    size_t columns;
    double *matrix; /* B by columns, which the caller fills in */
    double trace;   /* of BBᵀ */

    double shift;
    double *factor;
    double *work;
} Ridge;

PetscErrorCode regtune_ridge_create(Arena *arena, size_t rows, size_t columns, Ridge *ridge);

/* To be called after each change of B or λ. */
PetscErrorCode regtune_ridge_factor(Ridge *ridge, double lambda);

/* v = (BBᵀ + λI)⁻¹v. */
void regtune_ridge_solve(const Ridge *ridge, double *v);

#endif
