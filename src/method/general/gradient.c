/* Accelerated proximal gradient steps for G = I, restarted when the momentum points uphill.
 * For A = I too, the first step is the answer. */
#include "method/general/objective.h"

#include "method/tao.h"

typedef struct {
    Objective *objective;
    double curvature; /* ‖A‖² */
    double *gradient;
    double *old_gradient;
    double *old_x;
    double *ahead; /* the extrapolated point */
    double *v;
    double *u;
} Descent;

static PetscErrorCode create(Arena *arena, Objective *objective, void **state)
{
    const size_t size = objective->forward->columns;
    Descent *descent;
    ALLOCATE(arena, 1, descent);
    ALLOCATE(arena, size, descent->gradient);
    ALLOCATE(arena, size, descent->old_gradient);
    ALLOCATE(arena, size, descent->old_x);
    ALLOCATE(arena, size, descent->ahead);
    ALLOCATE(arena, size, descent->v);
    ALLOCATE(arena, size, descent->u);

    double norm;
    PetscCall(regtune_operator_norm(objective->forward, &norm));
    descent->objective = objective;
    descent->curvature = norm > 0 ? norm * norm : 1;
    *state = descent;
    return PETSC_SUCCESS;
}

static void reset(void *state)
{
    Descent *descent = state;
    const Objective *objective = descent->objective;
    for (size_t i = 0; i < objective->forward->columns; i++) {
        descent->gradient[i] = -objective->back[i];
        descent->old_gradient[i] = 0;
        descent->old_x[i] = 0;
    }
}

/* The gradient is affine, so it is extrapolated with x and costs no product of its own. */
static PetscErrorCode step(Descent *descent, double momentum, bool *uphill)
{
    Objective *objective = descent->objective;
    const size_t size = objective->forward->columns;
    const double curvature = descent->curvature;
    double *x = objective->x;
    for (size_t i = 0; i < size; i++) {
        const double gradient = descent->gradient[i];
        descent->ahead[i] = x[i] + momentum * (x[i] - descent->old_x[i]);
        descent->v[i] = curvature * descent->ahead[i] - gradient -
                        momentum * (gradient - descent->old_gradient[i]);
    }
    memcpy(descent->old_x, x, size * sizeof *x);
    memcpy(descent->old_gradient, descent->gradient, size * sizeof *x);
    PetscCall(regtune_ball_project(&objective->ball, objective->lambda, descent->v, descent->u));

    double climb = 0;
    for (size_t i = 0; i < size; i++) {
        x[i] = (descent->v[i] - descent->u[i]) / curvature;
        climb += (descent->ahead[i] - x[i]) * (x[i] - descent->old_x[i]);
    }
    *uphill = climb > 0;
    memcpy(objective->z, x, size * sizeof *x);
    return PETSC_SUCCESS;
}

static PetscErrorCode solve(void *state, double ratio, Tao tao)
{
    (void)ratio;
    Descent *descent = state;
    Objective *objective = descent->objective;
    double run = 0; /* steps since the restart */
    bool over = false;
    for (PetscInt iteration = 1; !over; iteration++) {
        bool uphill = false;
        PetscCall(step(descent, run / (run + 3), &uphill));
        run = uphill ? 0 : run + 1;

        Residuals residuals;
        PetscCall(regtune_objective_certify(objective, objective->x, descent->u, &residuals));
        for (size_t i = 0; i < objective->forward->columns; i++) {
            descent->gradient[i] = objective->gradient[i] - descent->u[i];
        }
        PetscCall(regtune_tao_check(tao, iteration, objective->value, residuals.both, &over));
    }
    return PETSC_SUCCESS;
}

const Algorithm regtune_proximal_gradient = {
    .max_iterations = 100000,
    .slack = 0.1,
    .create = create,
    .reset = reset,
    .solve = solve,
};
