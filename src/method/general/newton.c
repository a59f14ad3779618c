/* The augmented Lagrangian method, with semismooth Newton steps for its subproblems.
 *
 * With a multiplier m and a stiffness σ, let v = m + σGx, u its projection on the ball, and
 * z = (v − u)/σ. A subproblem is smooth and convex in x, with the gradient Aᵀ(Ax − y) + Gᵀu. When
 * it is nearly solved, u becomes the multiplier and σ grows, which drives Gx − z = (u − m)/σ to
 * zero. */
#include "method/general/hessian.h"

#include "base/vector.h"
#include "method/tao.h"

#include <cblas.h>

enum {
    MOST_TRIALS = 40 /* in a line search */
};

/* Past this, σGᵀG would round AᵀA away. */
static const double STIFFEST = 1e13;

typedef struct {
    Objective *objective;
    Hessian *hessian;
    double stiffness;
    double damping; /* the least share of curvature that a block keeps along its z */

    /* One entry for each row of G. */
    double *image; /* Gx, updated with x: σ would magnify the rounding of a fresh product */
    double *multiplier;
    double *v;
    double *u;
    double *forecast; /* u as the last step's linearisation foresaw it */
    double *weight;
    double *relief;
    double *change; /* Gd */
    double *trial;

    /* One for each block. */
    double *curvature;
    double *agreement;
    double *pairing;

    double *direction; /* d */
    double *response;  /* Ad */
} Newton;

static PetscErrorCode create(Arena *arena, Objective *objective, void **state)
{
    Newton *newton;
    ALLOCATE(arena, 1, newton);
    double **by_row[] = {&newton->image,  &newton->multiplier, &newton->v,
                         &newton->u,      &newton->forecast,   &newton->weight,
                         &newton->relief, &newton->change,     &newton->trial};
    for (size_t k = 0; k < LENGTH(by_row); k++) {
        ALLOCATE(arena, objective->penalty->rows, *by_row[k]);
    }
    ALLOCATE(arena, regtune_blocks(objective->penalty), newton->curvature);
    ALLOCATE(arena, regtune_blocks(objective->penalty), newton->agreement);
    ALLOCATE(arena, regtune_blocks(objective->penalty), newton->pairing);
    ALLOCATE(arena, objective->forward->columns, newton->direction);
    ALLOCATE(arena, objective->forward->rows, newton->response);
    newton->objective = objective;
    *state = newton;
    return regtune_hessian_create(arena, objective, &newton->hessian);
}

static void reset(void *state)
{
    Newton *newton = state;
    memset(newton->u, 0, newton->objective->penalty->rows * sizeof *newton->u);
    newton->stiffness = regtune_objective_parity(newton->objective);
}

/* Sets v, and u in `projection`, for the point x + step·d. */
static PetscErrorCode project(Newton *newton, double step, double *projection)
{
    const Objective *objective = newton->objective;
    for (size_t i = 0; i < objective->penalty->rows; i++) {
        newton->v[i] = newton->multiplier[i] +
                       newton->stiffness * (newton->image[i] + step * newton->change[i]);
    }
    return regtune_ball_project(&objective->ball, objective->lambda, newton->v, projection);
}

static PetscErrorCode evaluate(Newton *newton, Residuals *residuals)
{
    Objective *objective = newton->objective;
    PetscCall(project(newton, 0, newton->u));
    for (size_t i = 0; i < objective->penalty->rows; i++) {
        objective->z[i] = (newton->v[i] - newton->u[i]) / newton->stiffness;
    }
    return regtune_objective_certify(objective, objective->x, newton->image, newton->u, residuals);
}

/* The true Hessian has no curvature along a block's z, so its steps overshoot the kink at z = 0.
 * As in primal-dual Newton methods, a block keeps some while u disagrees with its forecast. */
static void linearise(Newton *newton)
{
    const Objective *objective = newton->objective;
    const Penalty *penalty = objective->penalty;
    const double *z = objective->z;
    regtune_ball_slopes(&objective->ball, objective->lambda, newton->v, newton->u, newton->weight);
    for (size_t b = 0; b < regtune_blocks(penalty); b++) {
        newton->curvature[b] = newton->agreement[b] = newton->pairing[b] = 0;
    }
    for (size_t i = 0; i < penalty->rows; i++) {
        const size_t b = regtune_block_of(penalty, i);
        newton->weight[i] *= newton->stiffness;
        newton->curvature[b] += newton->weight[i] * z[i] * z[i];
        newton->agreement[b] += newton->forecast[i] * z[i];
        newton->pairing[b] += newton->u[i] * z[i];
    }
    for (size_t i = 0; i < penalty->rows; i++) {
        const size_t b = regtune_block_of(penalty, i);
        newton->relief[i] = 0;
        if (newton->curvature[b] > 0) {
            const double share =
                fmin(fmax(newton->agreement[b] / newton->pairing[b], 0), 1 - newton->damping);
            newton->relief[i] = newton->weight[i] * z[i] * sqrt(share / newton->curvature[b]);
        }
    }
}

static void forecast(Newton *newton)
{
    const Penalty *penalty = newton->objective->penalty;
    double *along = newton->pairing;
    memset(along, 0, regtune_blocks(penalty) * sizeof *along);
    for (size_t i = 0; i < penalty->rows; i++) {
        along[regtune_block_of(penalty, i)] += newton->relief[i] * newton->change[i];
    }
    for (size_t i = 0; i < penalty->rows; i++) {
        newton->forecast[i] = newton->u[i] + newton->weight[i] * newton->change[i] -
                              newton->relief[i] * along[regtune_block_of(penalty, i)];
    }
}

/* Looks for a step at which the slope along d has nearly vanished. Values would cancel long before
 * slopes do. */
static PetscErrorCode search_line(Newton *newton, double *step)
{
    const Objective *objective = newton->objective;
    const double initial =
        regtune_dot(objective->forward->columns, objective->gradient, newton->direction);
    const double bend = regtune_dot(objective->forward->rows, newton->response, newton->response);
    double low = 0;
    double high = 1;
    *step = 1;
    for (int trial = 0; trial < MOST_TRIALS; trial++) {
        PetscCall(project(newton, *step, newton->trial));
        double slope = initial + *step * bend;
        for (size_t i = 0; i < objective->penalty->rows; i++) {
            slope += (newton->trial[i] - newton->u[i]) * newton->change[i];
        }
        if (fabs(slope) <= 0.1 * fabs(initial) || (slope < 0 && trial == 0)) {
            break;
        }
        *(slope < 0 ? &low : &high) = *step;
        *step = low > 0 ? (low + high) / 2 : high / 4;
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode descend(Newton *newton)
{
    Objective *objective = newton->objective;
    const size_t size = objective->forward->columns;
    linearise(newton);
    for (size_t j = 0; j < size; j++) {
        newton->direction[j] = -objective->gradient[j];
    }
    PetscCall(
        regtune_hessian_solve(newton->hessian, newton->weight, newton->relief, newton->direction));
    PetscCall(regtune_operator_apply(objective->transform, newton->direction, newton->change));
    PetscCall(regtune_operator_apply(objective->forward, newton->direction, newton->response));
    forecast(newton);

    double step = 0;
    PetscCall(search_line(newton, &step));
    cblas_daxpy((int)size, step, newton->direction, 1, objective->x, 1);
    cblas_daxpy((int)objective->penalty->rows, step, newton->change, 1, newton->image, 1);

    if (step == 1) {
        newton->damping /= 10;
    } else if (step < 0.1) {
        newton->damping = PetscClipInterval(10 * newton->damping, 1e-6, 1);
    }
    return PETSC_SUCCESS;
}

static void set_stiffness(Newton *newton, double stiffness)
{
    newton->stiffness = fmin(stiffness, STIFFEST * regtune_objective_parity(newton->objective));
}

/* Starts with kinks that are rounded off over a hundredth of a typical z. */
static PetscErrorCode start(Newton *newton, double ratio)
{
    Objective *objective = newton->objective;
    const size_t rows = objective->penalty->rows;
    for (size_t i = 0; i < rows; i++) {
        newton->multiplier[i] = newton->forecast[i] = ratio * newton->u[i];
        newton->change[i] = 0;
    }
    const double primal = regtune_length(rows, objective->z);
    const double dual = regtune_length(rows, newton->multiplier);
    if (primal > 0 && dual > 0) {
        set_stiffness(newton, 100 * dual / primal);
    }
    newton->damping = 1e-3;
    return regtune_operator_apply(objective->transform, objective->x, newton->image);
}

static PetscErrorCode solve(void *state, double ratio, Tao tao)
{
    Newton *newton = state;
    const Objective *objective = newton->objective;
    PetscCall(start(newton, ratio));
    for (PetscInt iteration = 0;; iteration++) {
        Residuals residuals = {0};
        bool over = false;
        PetscCall(evaluate(newton, &residuals));
        PetscCall(regtune_tao_check(tao, iteration, objective->value, residuals.both, &over));
        if (over) {
            return PETSC_SUCCESS;
        }
        if (iteration > 0 && residuals.imbalance <= fmin(0.1, residuals.mismatch)) {
            memcpy(newton->multiplier, newton->u, objective->penalty->rows * sizeof *newton->u);
            set_stiffness(newton, 10 * newton->stiffness);
            PetscCall(evaluate(newton, &residuals));
        }
        PetscCall(descend(newton));
    }
}

const Algorithm regtune_newton = {
    .max_iterations = 2000,
    .create = create,
    .reset = reset,
    .solve = solve,
};
