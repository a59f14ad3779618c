/* The Gauss-Newton matrix A′ᵀA′ + λI of a small model, as a first guess of the Hessian. */
#ifndef REGTUNE_SOLVER_SMOOTH_GAUSS_NEWTON_H
#define REGTUNE_SOLVER_SMOOTH_GAUSS_NEWTON_H

#include "solver/smooth/ridge.h"

#include <regtune/model.h>

typedef struct GaussNewton GaussNewton;

/* Gives NULL for a model that is too large. */
PetscErrorCode regtune_gauss_newton_create(Arena *arena, const RegtuneNonlinearModel *map,
                                           GaussNewton **matrix);

/* Forgets the derivative, which is otherwise kept for a number of solves. */
void regtune_gauss_newton_reset(GaussNewton *matrix);

/* v = λ(A′ᵀA′ + λI)⁻¹v among the entries that are not `held` by a bound; the others only shrink.
 * The model was last applied at x. */
PetscErrorCode regtune_gauss_newton_solve(GaussNewton *matrix, const double *x, double lambda,
                                          const bool *held, double *v);

#endif
