/* The matrix of a Newton step, AᵀA + Gᵀ(diag(weight) − Σ ccᵀ)G, with one c for each block of the
 * norm. It is a band matrix when each row of A and each block of G touches neighbours only. */
#ifndef REGTUNE_SOLVER_NEWTON_HESSIAN_H
#define REGTUNE_SOLVER_NEWTON_HESSIAN_H

#include "solver/composite/certificate.h"

typedef struct Hessian Hessian;

/* The multiplications that forming and factoring it takes; infinite if it would be too large. */
PetscErrorCode regtune_hessian_cost(const Composite *composite, double *cost);

PetscErrorCode regtune_hessian_create(Arena *arena, const Composite *composite, Hessian **hessian);

/* Overwrites x with the solution for it. `relief` holds the blocks' vectors c, row by row. A
 * singular matrix is shifted until it can be factored. */
PetscErrorCode regtune_hessian_solve(Hessian *hessian, const double *weight, const double *relief,
                                     double *x);

#endif
