/* The alternating direction method of multipliers, as an iteration on v = u + ρz. */
#include "method/general/objective.h"

#include "base/vector.h"
#include "method/tao.h"

#include <cblas.h>

typedef struct {
    Objective *objective;
    double rho;
    double *v, *u, *range;
    double *residual, *direction, *product, *domain;
} Splitting;

static PetscErrorCode create(Arena *arena, Objective *objective, void **state)
{
    Splitting *splitting;
    ALLOCATE(arena, 1, splitting);
    ALLOCATE(arena, objective->penalty->rows, splitting->v);
    ALLOCATE(arena, objective->penalty->rows, splitting->u);
    ALLOCATE(arena, objective->penalty->rows, splitting->range);
    ALLOCATE(arena, objective->forward->columns, splitting->residual);
    ALLOCATE(arena, objective->forward->columns, splitting->direction);
    ALLOCATE(arena, objective->forward->columns, splitting->product);
    ALLOCATE(arena, objective->forward->columns, splitting->domain);
    splitting->objective = objective;
    splitting->rho = 4 * PetscSqr(objective->forward_gain / objective->transform_gain);
    *state = splitting;
    return PETSC_SUCCESS;
}

static void reset(void *state)
{
    Splitting *splitting = state;
    memset(splitting->v, 0, splitting->objective->penalty->rows * sizeof(double));
}

static PetscErrorCode descend(Splitting *splitting)
{
    Objective *objective = splitting->objective;
    const int n = (int)objective->forward->columns;
    double squares = regtune_dot(n, splitting->residual, splitting->residual);
    const double goal = 1e-3 * squares;
    cblas_dcopy(n, splitting->residual, 1, splitting->direction, 1);
    for (int k = 0; k < 100 && squares > goal; k++) {
        PetscCall(
            regtune_operator_apply(objective->forward, splitting->direction, objective->misfit));
        PetscCall(
            regtune_operator_adjoint(objective->forward, objective->misfit, splitting->product));
        PetscCall(
            regtune_operator_apply(objective->transform, splitting->direction, splitting->range));
        PetscCall(
            regtune_operator_adjoint(objective->transform, splitting->range, splitting->domain));
        cblas_daxpy(n, splitting->rho, splitting->domain, 1, splitting->product, 1);
        const double step = squares / regtune_dot(n, splitting->direction, splitting->product);
        cblas_daxpy(n, -step, splitting->direction, 1, objective->x, 1);
        cblas_daxpy(n, -step, splitting->product, 1, splitting->residual, 1);
        const double before = squares;
        squares = regtune_dot(n, splitting->residual, splitting->residual);
        cblas_daxpby(n, 1, splitting->residual, 1, squares / before, splitting->direction, 1);
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode solve(void *state, double ratio, Tao tao)
{
    (void)ratio;
    Splitting *splitting = state;
    Objective *objective = splitting->objective;
    const int n = (int)objective->forward->columns;
    const int rows = (int)objective->penalty->rows;
    bool over = false;
    for (PetscInt iteration = 0; !over; iteration++) {
        PetscCall(regtune_operator_apply(objective->transform, objective->x, splitting->range));
        cblas_daxpy(rows, -1, objective->z, 1, splitting->range, 1);
        cblas_daxpy(rows, 1.6 * splitting->rho, splitting->range, 1, splitting->v, 1);
        PetscCall(
            regtune_ball_project(&objective->ball, objective->lambda, splitting->v, splitting->u));
        for (int i = 0; i < rows; i++) {
            const double z = (splitting->v[i] - splitting->u[i]) / splitting->rho;
            splitting->range[i] += objective->z[i] - z;
            objective->z[i] = z;
        }
        PetscCall(regtune_objective_gradient(objective, splitting->residual));
        PetscCall(regtune_operator_adjoint(objective->transform, splitting->u, splitting->domain));
        cblas_daxpy(n, 1, splitting->domain, 1, splitting->residual, 1);
        const double imbalance =
            regtune_objective_imbalance(objective, regtune_length(n, splitting->residual),
                                        regtune_length(n, splitting->domain), splitting->u);
        const double mismatch =
            regtune_objective_mismatch(objective, regtune_length(rows, splitting->range));
        PetscCall(regtune_tao_check(tao, iteration,
                                    regtune_objective_value(objective, splitting->u),
                                    fmax(imbalance, mismatch), &over));
        if (!over) {
            PetscCall(regtune_operator_adjoint(objective->transform, splitting->range,
                                               splitting->domain));
            cblas_daxpy(n, splitting->rho, splitting->domain, 1, splitting->residual, 1);
            PetscCall(descend(splitting));
        }
    }
    return PETSC_SUCCESS;
}

const Algorithm regtune_splitting = {
    .max_iterations = 20000,
    .create = create,
    .reset = reset,
    .solve = solve,
};
