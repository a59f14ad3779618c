/* The product with AᵀA. */
#ifndef REGTUNE_METHOD_GENERAL_SQUARE_H
#define REGTUNE_METHOD_GENERAL_SQUARE_H

#include "problem/operator.h"

/* y = AᵀAx. `range` is work space for Ax. Gives a pulse. */
PetscErrorCode regtune_square_apply(Operator *op, const double *x, double *range, double *y);

#endif
