#include "operator/basis.h"

static PetscErrorCode apply(Operator *op, const double *x, double *y)
{
    memcpy(y, x, op->rows * sizeof *y);
    return PETSC_SUCCESS;
}

static void copy(const Basis *basis, size_t count, const double *from, double *to)
{
    memcpy(to, from, count * basis->size * sizeof *to);
}

static PetscErrorCode svd(Operator *op, Basis *basis)
{
    double *singular;
    ALLOCATE(op->arena, op->columns, singular);
    for (size_t i = 0; i < op->columns; i++) {
        singular[i] = 1;
    }
    *basis = (Basis){op->columns, singular, NULL, op, NULL, copy, copy, copy};
    return PETSC_SUCCESS;
}

static PetscErrorCode nonzeros(Arena *arena, Operator *op, Sparse *rows)
{
    PetscCall(regtune_sparse_allocate(arena, op->rows, op->rows, op->rows, rows));
    for (size_t i = 0; i < op->rows; i++) {
        rows->start[i + 1] = rows->start[i];
        regtune_sparse_append(rows, i, i, 1);
    }
    return PETSC_SUCCESS;
}

static const OperatorType type = {
    .name = "identity",
    .apply = apply,
    .adjoint = apply,
    .svd = svd,
    .nonzeros = nonzeros,
    .identity = true,
    .circulant = true,
};

PetscErrorCode regtune_operator_identity(Arena *arena, size_t size, Operator **op)
{
    const Space space = regtune_flat_space(size);
    PetscCall(regtune_operator_create(arena, &type, NULL, space, space, op));
    (*op)->work = (double)size;
    (*op)->norm = (*op)->gain = (*op)->row_norm = 1;
    return PETSC_SUCCESS;
}
