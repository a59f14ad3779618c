#include "operator/operator.h"

#include "base/blas.h"

typedef struct {
    size_t count;
    Operator *const *part;
    const double *factor;
    double *share; /* one part's, of an adjoint product */
} Parts;

static PetscErrorCode apply(Operator *op, const double *x, double *y)
{
    const Parts *parts = op->state;
    for (size_t k = 0; k < parts->count; y += parts->part[k++]->rows) {
        PetscCall(regtune_operator_apply(parts->part[k], x, y));
        cblas_dscal((int)parts->part[k]->rows, parts->factor[k], y, 1);
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode adjoint(Operator *op, const double *y, double *x)
{
    const Parts *parts = op->state;
    for (size_t k = 0; k < parts->count; y += parts->part[k++]->rows) {
        PetscCall(regtune_operator_adjoint(parts->part[k], y, k ? parts->share : x));
        if (k) {
            cblas_daxpy((int)op->columns, parts->factor[k], parts->share, 1, x, 1);
        } else {
            cblas_dscal((int)op->columns, parts->factor[k], x, 1);
        }
    }
    return PETSC_SUCCESS;
}

static const OperatorType type = {.name = "stack", .apply = apply, .adjoint = adjoint};

PetscErrorCode regtune_operator_stack(Arena *arena, size_t count, Operator *const *part,
                                      const double *factor, Operator **op)
{
    Parts *parts;
    ALLOCATE(arena, 1, parts);
    *parts = (Parts){count, part, factor, NULL};
    ALLOCATE(arena, part[0]->columns, parts->share);
    size_t rows = 0;
    double work = 0;
    for (size_t k = 0; k < count; k++) {
        PetscCheck(part[k]->columns == part[0]->columns, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
                   "the operators of a stack do not fit");
        rows += part[k]->rows;
        work += part[k]->work;
    }
    PetscCall(regtune_operator_create(arena, &type, parts, part[0]->domain,
                                      regtune_flat_space(rows), op));
    (*op)->work = work;
    return PETSC_SUCCESS;
}
