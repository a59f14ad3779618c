/* A circulant C on a torus, shaped like AᵀA and no smaller: C − AᵀA is positive semidefinite. */
#ifndef REGTUNE_METHOD_ADMM32_MAJORANT_H
#define REGTUNE_METHOD_ADMM32_MAJORANT_H

#include "method/admm32/torus.h"
#include "problem/operator.h"

/* C's eigenvalues over the square of the operator's gain, from some dozens of products. The
 * operator keeps them, so its torus must always be the same. */
PetscErrorCode regtune_majorant(Operator *op, const Torus *torus, const float **eigenvalues);

#endif
