/* The normal equations (AᵀA + ρGᵀG)x = b + Gᵀw. Two Fourier transforms solve them when AᵀA and
 * GᵀG are both circulant. Otherwise the nearest circulants precondition conjugate gradients. */
#ifndef REGTUNE_SOLVER_ADMM_NORMAL_H
#define REGTUNE_SOLVER_ADMM_NORMAL_H

#include "solver/composite/certificate.h"

typedef struct Normal Normal;

/* The G of these equations: a stack of parts, each times its factor. */
typedef struct {
    size_t count;
    Operator *part[MAX_TERMS];
    double factor[MAX_TERMS];
    Operator *whole;
} Stacked;

/* AᵀA is left out unless the data term is least squares. It borrows the stack. */
PetscErrorCode regtune_normal_create(Arena *arena, Composite *composite, const Stacked *stacked,
                                     Normal **normal);

/* Sets ρ. Call it also when x or a factor has been changed from outside. */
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
