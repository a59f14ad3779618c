#include "study/input/adjoint.h"

#include "base/blas.h"
#include "base/random.h"
#include "base/vector.h"

PetscErrorCode regtune_check_adjoint(Arena *arena, Operator *op, Journal *journal)
{
    double *x, *image, *back;
    ALLOCATE(arena, op->columns, x);
    ALLOCATE(arena, op->rows, image);
    ALLOCATE(arena, op->columns, back);
    Random random = regtune_random(0, STREAM_PROBE, 0, 0);
    regtune_normals(&random, op->columns, x);
    PetscCall(regtune_operator_apply(op, x, image));
    PetscCall(regtune_operator_adjoint(op, image, back));

    const double forward = regtune_dot(op->rows, image, image);
    const double backward = regtune_dot(op->columns, x, back);
    REQUIRE(isfinite(forward) && isfinite(backward),
            "the operator's %s gives NaN or an overflow on a random vector; correct it",
            isfinite(forward) ? "MatMultTranspose" : "MatMult");
    if (!(fabs(forward - backward) <= 1e-5 * forward)) {
        WARN(
            journal,
            "the operator's MatMultTranspose is not its adjoint: ‖Ax‖² is %g, but ⟨x, AᵀAx⟩ is %g; "
            "iterative solvers may fail",
            forward, backward);
    }
    return PETSC_SUCCESS;
}

/* The points lie between the prior and a truth, within the bounds, where the model should be sound.
 */
static PetscErrorCode apply_between(const Model *model, const double *truth, double share,
                                    double *x, double *y)
{
    const RegtuneNonlinearModel *map = &model->map;
    for (size_t i = 0; i < model->truth_size; i++) {
        x[i] = share * truth[i] + (map->prior ? (1 - share) * map->prior[i] : 0);
        x[i] = fmax(x[i], map->lower ? map->lower[i] : -INFINITY);
        x[i] = fmin(x[i], map->upper ? map->upper[i] : INFINITY);
    }
    return regtune_model_apply(model, 1, x, y);
}

PetscErrorCode regtune_check_derivative(Arena *arena, const Model *model, const double *truth,
                                        Journal *journal)
{
    const int n = (int)model->truth_size;
    const int m = (int)model->data_size;
    double *step, *x, *back, *change, *y;
    ALLOCATE(arena, model->truth_size, step);
    ALLOCATE(arena, model->truth_size, x);
    ALLOCATE(arena, model->truth_size, back);
    ALLOCATE(arena, model->data_size, change);
    ALLOCATE(arena, model->data_size, y);
    PetscCall(apply_between(model, truth, 1, step, change));
    PetscCall(apply_between(model, truth, 0.998, x, y));
    cblas_daxpy(n, -1, x, 1, step, 1);
    cblas_daxpy(m, -1, y, 1, change, 1);

    PetscCall(apply_between(model, truth, 0.999, x, y));
    const PetscErrorCode code = model->map.adjoint(model->map.context, x, change, back);
    CHECK(!code, REGTUNE_FAILED, "the model's adjoint returned the error %d", (int)code);
    const double forward = regtune_dot(model->data_size, change, change);
    const double backward = regtune_dot(model->truth_size, step, back);
    if (!(fabs(forward - backward) <= 0.01 * forward)) {
        WARN(journal,
             "the model's adjoint does not belong to its apply: for a small step h and its change "
             "c in the data, ‖c‖² is %g, but ⟨h, A′ᵀc⟩ is %g; the solves may fail",
             forward, backward);
    }
    return PETSC_SUCCESS;
}
