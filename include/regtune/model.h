/* What a program supplies when its forward model or its method is code rather than a matrix.
 * Every callback runs on one rank alone, so it must not communicate. It returns 0 on success. */
#ifndef REGTUNE_MODEL_H
#define REGTUNE_MODEL_H

#include <petscsys.h>

/* A differentiable forward model y = A(x). */
typedef struct {
    size_t truth_size; /* entries of x */
    size_t data_size;  /* entries of y */

    /* y = A(x). */
    PetscErrorCode (*apply)(void *context, const double *x, double *y);

    /* gradient = A'(x)^T w. The latest call of `apply` was at the same x. */
    PetscErrorCode (*adjoint)(void *context, const double *x, const double *w, double *gradient);

    void *context;

    /* Each has truth_size entries, or is NULL. */
    const double *prior; /* x0, the centre of the penalty; NULL is zero */
    const double *lower; /* NULL is no bound */
    const double *upper;
} RegtuneNonlinearModel;

/* Writes pair number `index`. The same index must give the same pair on every rank. */
typedef PetscErrorCode (*RegtuneSampleFunction)(void *context, size_t index, double *truth,
                                                double *data);

/* Reconstructs x from y. For each y, lambda descends along the grid, and x arrives holding the
 * answer for the lambda before (zeros at first), as a warm start. */
typedef PetscErrorCode (*RegtuneMethodFunction)(void *context, double lambda, const double *y,
                                                double *x);

#endif
