/* The Gram matrix H = BᵀB, where B is A with its columns scaled to length 1. H is stored for a
 * narrow operator; for a wide one, its entries are computed when they are needed. */
#ifndef REGTUNE_SOLVER_LASSO_GRAM_H
#define REGTUNE_SOLVER_LASSO_GRAM_H

#include "operator/operator.h"

enum {
    MAX_GRAM_STORED = 4096 /* columns */
};

typedef struct {
    Operator *op;
    size_t size;
    const double *columns; /* of A */
    double *weight;        /* B = A diag(weight); 0 for a column of zeros */

    double *entries; /* H by columns, or NULL */
    size_t stride;   /* the size, padded */
    double *image;   /* work space for Bu */
} Gram;

PetscErrorCode regtune_gram_create(Arena *arena, Operator *op, Gram *gram);

/* entries[k] = H[index[k], column]. */
void regtune_gram_gather(const Gram *gram, size_t column, size_t count, const size_t *index,
                         double *entries);

/* projection = Bᵀy. */
PetscErrorCode regtune_gram_project(const Gram *gram, const double *y, double *projection);

/* result = start − Hu, where u is zero but for u[index[k]] = value[k]. Both `start` and `result`
 * are an arena's allocations of `stride` entries. */
PetscErrorCode regtune_gram_subtract(const Gram *gram, size_t count, const size_t *index,
                                     const double *value, const double *start, double *result);

#endif
