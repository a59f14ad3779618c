/* The normal equations (AᵀA + ρGᵀG)x = b + Gᵀw. Two Fourier transforms solve them when AᵀA and
 * GᵀG are both circulant. Otherwise the nearest circulants precondition conjugate gradients. */
#ifndef REGTUNE_SOLVER_ADMM_NORMAL_H
#define REGTUNE_SOLVER_ADMM_NORMAL_H

#include "solver/composite/certificate.h"

typedef struct Normal Normal;

/* `transform` is the G of these equations. */
PetscErrorCode regtune_normal_create(Arena *arena, Composite *composite, Operator *transform,
                                     Normal **normal);

/* Sets ρ. Call it also when x has been changed from outside. */
PetscErrorCode regtune_normal_prepare(Normal *normal, double rho);

/* Moves composite->x to the solution or, by conjugate gradients, most of the way there.
 * Adds its steps, one at least, to `*steps`. */
PetscErrorCode regtune_normal_solve(Normal *normal, const double *b, const double *w,
                                    PetscInt *steps);

/* The same, except where products with A cost far more than the transforms. There it takes none,
 * adds no step, and trusts A's circulant for the way from the last solve: call that every few
 * times. */
PetscErrorCode regtune_normal_guess(Normal *normal, const double *b, const double *w,
                                    PetscInt *steps);

/* AᵀAx with no product by A, given `transformed` = Gx, after conjugate gradients or a guess. */
PetscErrorCode regtune_normal_square(Normal *normal, const double *transformed, double *square);

#endif
