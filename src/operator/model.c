#include "operator/model.h"

#include "base/blas.h"

static PetscErrorCode apply_linear(void *op, const double *x, double *y)
{
    return regtune_operator_apply(op, x, y);
}

static PetscErrorCode adjoint_linear(void *op, const double *x, const double *w, double *gradient)
{
    (void)x;
    return regtune_operator_adjoint(op, w, gradient);
}

Model regtune_model_nonlinear(RegtuneNonlinearModel map, Shape shape)
{
    return (Model){
        .shape = shape,
        .channels = map.truth_size / regtune_shape_size(shape),
        .truth_size = map.truth_size,
        .data_size = map.data_size,
        .map = map,
    };
}

Model regtune_model_linear(Operator *op, Shape shape)
{
    const RegtuneNonlinearModel map = {
        .truth_size = op->columns,
        .data_size = op->rows,
        .apply = apply_linear,
        .adjoint = adjoint_linear,
        .context = op,
    };
    Model model = regtune_model_nonlinear(map, shape);
    model.linear = op;
    return model;
}

PetscErrorCode regtune_model_apply(const Model *model, size_t count, const double *truth,
                                   double *data)
{
    if (count > 1 && model->linear && model->linear->type->dense) {
        const int m = (int)model->data_size;
        const int n = (int)model->truth_size;
        const double *entries;
        PetscCall(regtune_operator_entries(model->linear, &entries));
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, m, (int)count, n, 1, entries, m,
                    truth, n, 0, data, m);
        return PETSC_SUCCESS;
    }
    for (size_t i = 0; i < count; i++) {
        PetscCall(model->map.apply(model->map.context, truth + i * model->truth_size,
                                   data + i * model->data_size));
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_model_frame(const Model *model, const double **x)
{
    if (model->crop) {
        PetscCall(regtune_operator_apply(model->crop, *x, model->framed));
        *x = model->framed;
    }
    return PETSC_SUCCESS;
}
