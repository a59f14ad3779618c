/* The Cholesky factor L of a matrix H, kept up to date as H gains and loses rows and columns.
 * Each vector is an arena's allocation of `stride` entries; those past `size` are work space. */
#ifndef REGTUNE_SOLVER_LASSO_CHOLESKY_H
#define REGTUNE_SOLVER_LASSO_CHOLESKY_H

#include "base/arena.h"

typedef struct {
    size_t size;
    size_t capacity;
    size_t stride;

    /* Both are zero past `size`, so that the solves can work in whole blocks. */
    double *lower;      /* by columns */
    double *reciprocal; /* of the diagonal */

    double *spare; /* a column */
} Cholesky;

PetscErrorCode regtune_cholesky_create(Arena *arena, size_t capacity, Cholesky *factor);

/* v = L⁻¹v, and v = L⁻ᵀv. */
void regtune_cholesky_forward(const Cholesky *factor, double *v);
void regtune_cholesky_backward(const Cholesky *factor, double *v);

/* Gives L a last row, which is `row` followed by `pivot`. */
void regtune_cholesky_append(Cholesky *factor, const double *row, double pivot);

/* Takes a row and its column out of H. If z was L⁻¹r, it becomes the same for r less that entry. */
void regtune_cholesky_remove(Cholesky *factor, size_t position, double *z);

/* A factor is `spoiled` if it may have overflowed, which spreads NaN into the zeros around it. */
void regtune_cholesky_clear(Cholesky *factor, bool spoiled);

#endif
