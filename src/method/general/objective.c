#include "method/general/objective.h"

#include "base/vector.h"

#include <cblas.h>
#include <float.h>

/* The relative error that a few operator products leave. */
static const double ROUNDING = 16 * DBL_EPSILON;

double regtune_length(size_t size, const double *x)
{
    return sqrt(regtune_dot(size, x, x));
}

static PetscErrorCode probe_constant(Objective *objective)
{
    const size_t size = objective->forward->columns;
    for (size_t j = 0; j < size; j++) {
        objective->x[j] = 1 / sqrt((double)size);
    }
    PetscCall(regtune_operator_apply(objective->forward, objective->x, objective->misfit));
    PetscCall(regtune_operator_apply(objective->transform, objective->x, objective->z));
    const double forward = regtune_length(objective->forward->rows, objective->misfit);
    const double transform = regtune_length(objective->penalty->rows, objective->z);
    objective->floating = forward <= ROUNDING * objective->forward_gain &&
                          transform <= ROUNDING * objective->transform_gain;
    return PETSC_SUCCESS;
}

static PetscErrorCode measure_columns(const Operator *op, double *strength)
{
    const bool listed = op->kind == OPERATOR_DENSE || op->kind == OPERATOR_SPARSE;
    PetscCall(listed ? MatGetColumnNorms(op->matrix, NORM_2, strength) : PETSC_SUCCESS);
    const double longest = regtune_max_norm(op->columns, strength);
    for (size_t j = 0; j < op->columns; j++) {
        strength[j] = longest > 0 && isfinite(longest) ? strength[j] / longest : 1;
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_objective_create(Arena *arena, const Task *task, Objective *objective)
{
    const Model *model = task->model;
    *objective = (Objective){
        .forward = model->linear,
        .transform = task->penalty.transform,
        .penalty = &task->penalty,
        .shape = model->shape,
    };
    if (!objective->transform) {
        PetscCall(regtune_operator_identity(arena, model->truth_size, &objective->transform));
    }
    PetscCall(regtune_ball_create(arena, objective->penalty, &objective->ball));
    ALLOCATE(arena, model->truth_size, objective->back);
    ALLOCATE(arena, model->truth_size, objective->x);
    ALLOCATE(arena, task->penalty.rows, objective->z);
    ALLOCATE(arena, model->data_size, objective->misfit);
    ALLOCATE(arena, model->truth_size, objective->gradient);
    ALLOCATE(arena, model->truth_size, objective->force);
    ALLOCATE(arena, model->truth_size, objective->strength);
    PetscCall(measure_columns(objective->forward, objective->strength));

    PetscCall(regtune_operator_gain(objective->forward, &objective->forward_gain));
    PetscCall(regtune_operator_gain(objective->transform, &objective->transform_gain));
    return probe_constant(objective);
}

PetscErrorCode regtune_objective_begin(Objective *objective, const double *y)
{
    const size_t rows = objective->penalty->rows;
    objective->data = y;
    PetscCall(regtune_operator_adjoint(objective->forward, y, objective->back));
    PetscCall(regtune_operator_apply(objective->transform, objective->back, objective->z));
    objective->roughness = regtune_length(rows, objective->z) /
                           (PetscSqr(objective->forward_gain) * objective->transform_gain);

    memset(objective->x, 0, objective->forward->columns * sizeof *objective->x);
    memset(objective->z, 0, rows * sizeof *objective->z);
    return PETSC_SUCCESS;
}

void regtune_objective_anchor(Objective *objective)
{
    if (!objective->floating) {
        return;
    }
    const size_t size = objective->forward->columns;
    double sum = 0;
    for (size_t j = 0; j < size; j++) {
        sum += objective->x[j];
    }
    for (size_t j = 0; j < size; j++) {
        objective->x[j] -= sum / (double)size;
    }
}

double regtune_objective_parity(const Objective *objective)
{
    return PetscSqr(objective->forward_gain / objective->transform_gain);
}

static double relative(const Objective *objective, double residual, double scale, double rounding)
{
    return residual == 0 ? 0 : residual / (scale + rounding / objective->tolerance);
}

static PetscErrorCode find_gradient(Objective *objective, const double *x, const double *u)
{
    Operator *forward = objective->forward;
    PetscCall(regtune_operator_apply(forward, x, objective->misfit));
    cblas_daxpy((int)forward->rows, -1, objective->data, 1, objective->misfit, 1);
    PetscCall(regtune_operator_adjoint(forward, objective->misfit, objective->gradient));
    PetscCall(regtune_operator_adjoint(objective->transform, u, objective->force));
    cblas_daxpy((int)forward->columns, 1, objective->force, 1, objective->gradient, 1);
    return PETSC_SUCCESS;
}

/* Rounding enters each entry of the gradient in proportion to its column. One allowance for all
 * would hide the whole gradient of a weak column. */
static double imbalance(const Objective *objective, const double *x, double force, double dual)
{
    const size_t size = objective->forward->columns;
    const double gain = objective->forward_gain;
    double seen = 0;
    for (size_t j = 0; j < size; j++) {
        seen += PetscSqr(objective->strength[j] * x[j]);
    }
    const double by_forward =
        ROUNDING * gain *
        (gain * sqrt(seen) + regtune_length(objective->forward->rows, objective->data));
    const double by_transform = ROUNDING * objective->transform_gain * dual;

    double sum = 0;
    for (size_t j = 0; j < size; j++) {
        const double share = relative(objective, objective->gradient[j], force,
                                      objective->strength[j] * by_forward + by_transform);
        sum += share * share;
    }
    return sqrt(sum);
}

PetscErrorCode regtune_objective_certify(Objective *objective, const double *x, const double *image,
                                         const double *u, Residuals *residuals)
{
    const size_t size = objective->forward->columns;
    const size_t rows = objective->penalty->rows;
    const double curvature = PetscSqr(objective->forward_gain);
    const double gain = objective->transform_gain;
    PetscCall(find_gradient(objective, x, u));
    objective->value =
        regtune_dot(objective->forward->rows, objective->misfit, objective->misfit) / 2 +
        regtune_dot(rows, u, objective->z);

    const double force = regtune_length(size, objective->force);
    const double dual = regtune_length(rows, u);
    const double rounding = ROUNDING * (regtune_length(size, x) +
                                        regtune_length(objective->forward->rows, objective->data) /
                                            objective->forward_gain);

    /* An objective of zero is least, whatever u is. Then Gᵀu vanishes too, and gives no scale. */
    const bool perfect = regtune_length(rows, image) <= gain * rounding &&
                         regtune_length(objective->forward->rows, objective->misfit) <=
                             objective->forward_gain * rounding;
    residuals->imbalance = perfect ? 0 : imbalance(objective, x, force, dual);

    /* u is largest where G is weakest, so ‖Gᵀu‖/‖u‖ tells how little a change of x can show in Gx.
     */
    const double weakest = force < gain * dual ? force / dual : gain;
    const double detail = fmax(force / curvature, 0.1 * objective->roughness);
    const double mismatch = sqrt(regtune_squared_distance(rows, image, objective->z));
    residuals->mismatch = relative(objective, mismatch, weakest * detail, gain * rounding);
    residuals->both = hypot(residuals->imbalance, residuals->mismatch);
    objective->blur = 3 * mismatch + gain * rounding / sqrt((double)size);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_count_entries(const Operator *op, double *count)
{
    const double columns = (double)op->columns;
    MatInfo info = {.nz_used = columns};
    if (op->kind == OPERATOR_SPARSE) {
        PetscCall(MatGetInfo(op->matrix, MAT_LOCAL, &info));
    }
    *count = op->kind == OPERATOR_DENSE ? (double)op->rows * columns
             : op->kind == OPERATOR_CONVOLUTION || op->kind == OPERATOR_SHELL
                 ? columns * log2(2 * columns)
                 : info.nz_used;
    return PETSC_SUCCESS;
}
