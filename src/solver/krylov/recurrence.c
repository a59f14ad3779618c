/* Runs a filter's recurrence on the operator itself, for one too large to decompose. */
#include "solver/filter.h"

#include "solver/krylov/stepping.h"

typedef struct {
    const Task *task;
    double rate;
    const double *y;
    double *move; /* the step before */
    double *ahead;
    double *gradient;
    double *residual;
} Recurrence;

static PetscErrorCode create_run(Arena *arena, const Task *task, void **state)
{
    Recurrence *run;
    ALLOCATE(arena, 1, run);
    ALLOCATE(arena, task->model->truth_size, run->move);
    ALLOCATE(arena, task->model->truth_size, run->ahead);
    ALLOCATE(arena, task->model->truth_size, run->gradient);
    ALLOCATE(arena, task->model->data_size, run->residual);
    run->task = task;
    *state = run;

    double norm;
    PetscCall(regtune_operator_norm(task->model->linear, &norm));
    return regtune_filter_rate(task, norm, &run->rate);
}

static PetscErrorCode start(void *state, const double *y)
{
    Recurrence *run = state;
    run->y = y;
    memset(run->move, 0, run->task->model->truth_size * sizeof(double));
    return PETSC_SUCCESS;
}

static PetscErrorCode advance(void *state, double k, double *x)
{
    const Recurrence *run = state;
    Operator *op = run->task->model->linear;
    const Step step = run->task->filter->step(&run->task->options, k);

    for (size_t i = 0; i < op->columns; i++) {
        run->ahead[i] = x[i] + step.lookahead * run->move[i];
    }
    memcpy(run->residual, run->y, op->rows * sizeof(double));
    PetscCall(regtune_operator_round_trip(op, run->ahead, 1, run->residual, run->gradient));
    for (size_t i = 0; i < op->columns; i++) {
        run->move[i] = step.momentum * run->move[i] - step.weight * run->rate * run->gradient[i];
        x[i] += run->move[i];
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode create(Arena *arena, const Task *task, Path *path)
{
    static const Stepper stepper = {create_run, start, advance};
    return regtune_stepping_create(arena, task, &stepper, path);
}

const Solver regtune_recurrence_solver = {
    .id = {"iteration", "one run to the largest number of steps"},
    .create = create,
};
