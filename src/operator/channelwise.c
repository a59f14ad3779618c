#include "operator/operator.h"

static PetscErrorCode apply(Operator *op, const double *x, double *y)
{
    Operator *single = op->state;
    for (size_t channel = 0; channel < op->domain.channels; channel++) {
        PetscCall(regtune_operator_apply(single, x + channel * single->columns,
                                         y + channel * single->rows));
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode adjoint(Operator *op, const double *y, double *x)
{
    Operator *single = op->state;
    for (size_t channel = 0; channel < op->domain.channels; channel++) {
        PetscCall(regtune_operator_adjoint(single, y + channel * single->rows,
                                           x + channel * single->columns));
    }
    return PETSC_SUCCESS;
}

static const OperatorType type = {.name = "channelwise", .apply = apply, .adjoint = adjoint};

PetscErrorCode regtune_operator_channelwise(Arena *arena, Operator *single, size_t channels,
                                            Operator **op)
{
    *op = single;
    if (channels > 1) {
        PetscCall(regtune_operator_create(arena, &type, single,
                                          (Space){single->domain.shape, channels},
                                          (Space){single->range.shape, channels}, op));
        (*op)->work = (double)channels * single->work;
    }
    return PETSC_SUCCESS;
}
