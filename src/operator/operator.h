/* A linear map: a sequential PETSc Mat, with what solvers need to know about it. */
#ifndef REGTUNE_OPERATOR_OPERATOR_H
#define REGTUNE_OPERATOR_OPERATOR_H

#include "base/arena.h"
#include "base/shape.h"
#include "base/sparse.h"

#include <petscmat.h>

typedef enum {
    OPERATOR_IDENTITY,
    OPERATOR_DENSE,
    OPERATOR_SPARSE,
    OPERATOR_CONVOLUTION,
    OPERATOR_SHELL, /* known only by its products */
} OperatorKind;

typedef struct Convolution Convolution;
typedef struct Basis Basis;

typedef struct {
    OperatorKind kind;
    size_t rows;
    size_t columns;
    Mat matrix;
    Mat transpose;            /* kept for a sparse operator, where it is the faster product */
    Sparse sparse;            /* its rows, if it was made from them */
    Convolution *convolution; /* for that kind */

    /* Private: vectors that wrap callers' arrays, and what is computed on first use. */
    Arena *arena;
    Vec domain;
    Vec range;
    double *image;
    double norm;
    double gain;
    const float *majorant; /* see solver/admm32/majorant.h */
    const double *entries;
    Basis *basis;
} Operator;

/* The arena owns each operator, and must not move while the operator is in use. */
PetscErrorCode regtune_operator_identity(Arena *arena, size_t size, Operator **op);

/* Copies `entries`, which are in C order. */
PetscErrorCode regtune_operator_dense(Arena *arena, size_t rows, size_t columns,
                                      const double *entries, Operator **op);

/* Borrows the arrays of `sparse`. */
PetscErrorCode regtune_operator_sparse(Arena *arena, const Sparse *sparse, Operator **op);

/* Periodic convolution of arrays of `shape` with a kernel of as many axes, centred at ⌊size/2⌋. */
PetscErrorCode regtune_operator_convolution(Arena *arena, Shape shape, Shape kernel_shape,
                                            const double *kernel, Operator **op);

/* Forward differences along each axis in turn, with no wrap-around. For each axis, rows follow the
 * C order of the difference's first entry. */
PetscErrorCode regtune_operator_differences(Arena *arena, Shape shape, Operator **op);

/* Any sequential Mat that has MatMult and MatMultTranspose. Takes a reference of its own. */
PetscErrorCode regtune_operator_wrap(Arena *arena, Mat matrix, Operator **op);

/* y = A x and x = Aᵀ y, on arrays that do not overlap. Each also gives a pulse. */
PetscErrorCode regtune_operator_apply(Operator *op, const double *x, double *y);
PetscErrorCode regtune_operator_adjoint(Operator *op, const double *y, double *x);

/* r ← A x − weight·r, and then back = Aᵀ r. With a weight of 0, r is not read. A sparse matrix is
 * read once for both. */
PetscErrorCode regtune_operator_round_trip(Operator *op, const double *x, double weight, double *r,
                                           double *back);

/* Aᵀ as an operator of its own, for one that was made from a Sparse. It borrows from `op`. */
PetscErrorCode regtune_operator_transposed(Arena *arena, Operator *op, Operator **transposed);

/* The largest singular value. */
PetscErrorCode regtune_operator_norm(Operator *op, double *norm);

/* What it typically multiplies a length by, from one step of the power method: positive, and within
 * a small factor of the norm. */
PetscErrorCode regtune_operator_gain(Operator *op, double *gain);

/* All entries, column by column as LAPACK wants them. The operator keeps them. */
PetscErrorCode regtune_operator_entries(Operator *op, const double **entries);

/* "sparse 1033×320". */
Phrase regtune_operator_text(const Operator *op);

#endif
