#include "method/general/objective.h"

#include "base/random.h"
#include "base/vector.h"

#include <cblas.h>
#include <float.h>

/* The relative error that a few operator products leave. */
static const double ROUNDING = 16 * DBL_EPSILON;

double regtune_length(size_t size, const double *x)
{
    return sqrt(regtune_dot(size, x, x));
}

/* One step of the power method from a random vector: within a small factor of the norm. */
static PetscErrorCode measure_gain(Operator *op, double *domain, double *range, double *gain)
{
    Random random = regtune_random(0, STREAM_PROBE, 0, 0);
    regtune_normals(&random, op->columns, domain);
    PetscCall(regtune_operator_apply(op, domain, range));
    PetscCall(regtune_operator_adjoint(op, range, domain));
    PetscCall(regtune_operator_apply(op, domain, range));

    const double before = cblas_dnrm2((int)op->columns, domain, 1);
    *gain = before == 0 ? 1 : cblas_dnrm2((int)op->rows, range, 1) / before;
    REQUIRE(isfinite(*gain) && *gain > 0,
            "the operator or the penalty gives values that are NaN or out of range; check its "
            "entries and its units");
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
        .tolerance = task->options.tolerance,
    };
    if (!objective->transform) {
        PetscCall(regtune_operator_identity(arena, model->truth_size, &objective->transform));
    }
    PetscCall(regtune_ball_create(arena, objective->penalty, &objective->ball));
    ALLOCATE(arena, model->truth_size, objective->back);
    ALLOCATE(arena, model->truth_size, objective->x);
    ALLOCATE(arena, task->penalty.rows, objective->z);
    ALLOCATE(arena, model->data_size, objective->misfit);

    PetscCall(measure_gain(objective->forward, objective->x, objective->misfit,
                           &objective->forward_gain));
    return measure_gain(objective->transform, objective->x, objective->z,
                        &objective->transform_gain);
}

PetscErrorCode regtune_objective_begin(Objective *objective, const double *y)
{
    const size_t rows = objective->penalty->rows;
    objective->data = y;
    PetscCall(regtune_operator_adjoint(objective->forward, y, objective->back));
    PetscCall(regtune_operator_apply(objective->transform, objective->back, objective->z));
    objective->roughness = regtune_length(rows, objective->z) / PetscSqr(objective->forward_gain);

    memset(objective->x, 0, objective->forward->columns * sizeof *objective->x);
    memset(objective->z, 0, rows * sizeof *objective->z);
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_objective_gradient(Objective *objective, double *gradient)
{
    Operator *forward = objective->forward;
    PetscCall(regtune_operator_apply(forward, objective->x, objective->misfit));
    cblas_daxpy((int)forward->rows, -1, objective->data, 1, objective->misfit, 1);
    return regtune_operator_adjoint(forward, objective->misfit, gradient);
}

double regtune_objective_value(const Objective *objective, const double *u)
{
    return regtune_dot(objective->forward->rows, objective->misfit, objective->misfit) / 2 +
           regtune_dot(objective->penalty->rows, u, objective->z);
}

static double relative(const Objective *objective, double residual, double scale, double terms)
{
    return residual == 0 ? 0 : residual / (scale + ROUNDING * terms / objective->tolerance);
}

double regtune_objective_imbalance(const Objective *objective, double imbalance, double force,
                                   const double *u)
{
    const Operator *forward = objective->forward;
    const double gain = objective->forward_gain;
    const double terms = gain * gain * regtune_length(forward->columns, objective->x) +
                         gain * regtune_length(forward->rows, objective->data) +
                         objective->transform_gain * regtune_length(objective->penalty->rows, u);
    return relative(objective, imbalance, force, terms);
}

double regtune_objective_mismatch(const Objective *objective, double mismatch)
{
    const Operator *forward = objective->forward;
    const double terms = regtune_length(forward->columns, objective->x) +
                         regtune_length(forward->rows, objective->data) / objective->forward_gain;

    /* z vanishes for large λ, where the data must give the scale. */
    const double scale =
        fmax(regtune_length(objective->penalty->rows, objective->z), 1e-2 * objective->roughness);
    return relative(objective, mismatch, scale, objective->transform_gain * terms);
}
