/* Conjugate gradients on the normal equations (Hestenes and Stiefel, J. Res. Nat. Bur. Standards
 * 49, 1952). */
#include "base/blas.h"
#include "solver/filter.h"
#include "solver/krylov/stepping.h"

#include <float.h>

typedef struct {
    Operator *op;
    double *residual; /* y − Ax */
    double *gradient; /* Aᵀ of that */
    double *direction;
    double *image;   /* A · direction */
    double slope;    /* the gradient's norm */
    double rounding; /* a slope under this is noise, and further steps would amplify it */
    double norm;
} Cgls;

static PetscErrorCode create_run(Arena *arena, const Task *task, void **state)
{
    Cgls *run;
    ALLOCATE(arena, 1, run);
    run->op = task->model->linear;
    ALLOCATE(arena, run->op->rows, run->residual);
    ALLOCATE(arena, run->op->rows, run->image);
    ALLOCATE(arena, run->op->columns, run->gradient);
    ALLOCATE(arena, run->op->columns, run->direction);
    *state = run;
    return regtune_operator_norm(run->op, &run->norm);
}

static PetscErrorCode start(void *state, const double *y)
{
    Cgls *run = state;
    memcpy(run->residual, y, run->op->rows * sizeof *y);
    PetscCall(regtune_operator_adjoint(run->op, y, run->direction));
    run->slope = cblas_dnrm2((int)run->op->columns, run->direction, 1);
    run->rounding = 8 * DBL_EPSILON * run->norm * cblas_dnrm2((int)run->op->rows, y, 1);
    return PETSC_SUCCESS;
}

static PetscErrorCode advance(void *state, double k, double *x)
{
    (void)k;
    Cgls *run = state;
    const int m = (int)run->op->rows;
    const int n = (int)run->op->columns;
    if (run->slope <= run->rounding) {
        return PETSC_SUCCESS;
    }

    PetscCall(regtune_operator_apply(run->op, run->direction, run->image));
    const double length = pow(run->slope / cblas_dnrm2(m, run->image, 1), 2);
    cblas_daxpy(n, length, run->direction, 1, x, 1);
    cblas_daxpy(m, -length, run->image, 1, run->residual, 1);

    PetscCall(regtune_operator_adjoint(run->op, run->residual, run->gradient));
    const double slope = cblas_dnrm2(n, run->gradient, 1);
    regtune_axpby((size_t)n, 1, run->gradient, pow(slope / run->slope, 2), run->direction);
    run->slope = slope;
    return PETSC_SUCCESS;
}

static PetscErrorCode create(Arena *arena, const Task *task, Path *path)
{
    static const Stepper stepper = {create_run, start, advance};
    return regtune_stepping_create(arena, task, &stepper, path);
}

const Solver regtune_cgls_solver = {
    .id = {"iteration", "one run to the largest number of steps"},
    .create = create,
};
