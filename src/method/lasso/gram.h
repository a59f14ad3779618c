/* The Gram matrix H = BᵀB, where B is A with its columns scaled to length 1. */
#ifndef REGTUNE_METHOD_LASSO_GRAM_H
#define REGTUNE_METHOD_LASSO_GRAM_H

#include "problem/operator.h"

typedef struct {
    Operator *op;
    size_t size;
    double *weight; /* B = A diag(weight); 0 for a column of zeros */
    double *entries;
} Gram;

PetscErrorCode regtune_gram_create(Arena *arena, Operator *op, Gram *gram);

/* projection = Bᵀy. */
PetscErrorCode regtune_gram_project(const Gram *gram, const double *y, double *projection);

/* result = start − Hu, where u is zero but for u[index[k]] = value[k]. */
void regtune_gram_subtract(const Gram *gram, size_t count, const size_t *index, const double *value,
                           const double *start, double *result);

#endif
