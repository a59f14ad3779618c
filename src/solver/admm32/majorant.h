/* A circulant C on a torus, shaped like AᵀA and no smaller: C − AᵀA is positive semidefinite. */
#ifndef REGTUNE_SOLVER_ADMM32_MAJORANT_H
#define REGTUNE_SOLVER_ADMM32_MAJORANT_H

#include "operator/operator.h"
#include "solver/admm32/torus.h"

/* C's eigenvalues over the square of the operator's gain, from some dozens of products. The
 * operator keeps them, so its torus must always be the same. */
PetscErrorCode regtune_majorant(Operator *op, const Torus *torus, const float **eigenvalues);

#endif
