#include "operator/operator.h"

typedef struct {
    Operator *outer;
    Operator *inner;
    double *between;
} Chain;

static PetscErrorCode apply(Operator *op, const double *x, double *y)
{
    const Chain *chain = op->state;
    PetscCall(regtune_operator_apply(chain->inner, x, chain->between));
    return regtune_operator_apply(chain->outer, chain->between, y);
}

static PetscErrorCode adjoint(Operator *op, const double *y, double *x)
{
    const Chain *chain = op->state;
    PetscCall(regtune_operator_adjoint(chain->outer, y, chain->between));
    return regtune_operator_adjoint(chain->inner, chain->between, x);
}

static const OperatorType type = {.name = "chain", .apply = apply, .adjoint = adjoint};

PetscErrorCode regtune_operator_chain(Arena *arena, Operator *outer, Operator *inner, Operator **op)
{
    PetscCheck(outer->columns == inner->rows, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
               "the operators of a chain do not fit");
    Chain *chain;
    ALLOCATE(arena, 1, chain);
    *chain = (Chain){outer, inner, NULL};
    ALLOCATE(arena, inner->rows, chain->between);
    PetscCall(regtune_operator_create(arena, &type, chain, inner->domain, outer->range, op));
    (*op)->work = outer->work + inner->work;
    return PETSC_SUCCESS;
}
