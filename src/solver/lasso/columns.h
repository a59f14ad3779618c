/* Products with some of an operator's columns. For a matrix, they cost only what those hold. */
#ifndef REGTUNE_SOLVER_LASSO_COLUMNS_H
#define REGTUNE_SOLVER_LASSO_COLUMNS_H

#include "operator/operator.h"

typedef struct Columns Columns;

PetscErrorCode regtune_columns_create(Arena *arena, Operator *op, Columns **columns);

/* Each column's squared length or, if only products are known, the bound ‖A‖² on it. */
PetscErrorCode regtune_columns_weigh(const Columns *columns, double *weight);

/* y = BᵀBx, where B has the `count` columns that `index` lists. Gives a pulse. */
PetscErrorCode regtune_columns_square(Columns *columns, size_t count, const size_t *index,
                                      const double *x, double *y);

#endif
