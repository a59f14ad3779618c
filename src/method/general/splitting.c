/* The alternating direction method of multipliers, as an iteration on v = u + ρz.
 *
 * Rows that make G circulant are added with no penalty: their u is zero, and the minimiser stays.
 */
#include "method/general/objective.h"

#include "base/vector.h"
#include "method/general/anderson.h"
#include "method/general/normal.h"
#include "method/general/periodic.h"
#include "method/tao.h"

enum {
    ROUND = 8, /* iterations to one step of Anderson's method, and to one solve with no guess */
    CHECK_EVERY = 3 * ROUND,
    FIRST_REVIEW = 6 * ROUND
};

static const double RELAXATION = 1.8;

/* ρ changes by a factor between these, or not at all. */
static const double LEAST_CHANGE = 1.5;
static const double MOST_CHANGE = 8;

typedef struct {
    Objective *objective;
    Operator *transform; /* G with the added rows */
    Normal *normal;
    Anderson *anderson;
    double rho;
    PetscInt steps;      /* of this solve, counting those of conjugate gradients */
    Residuals residuals; /* at the last check */

    double *v;
    double *u;
    double *image; /* Gx, or on the way there the right-hand side's ρz − u */
    double *old_v; /* at the last review of ρ */
    double *old_u;
} Splitting;

static PetscErrorCode create(Arena *arena, Objective *objective, void **state)
{
    Splitting *splitting;
    ALLOCATE(arena, 1, splitting);
    splitting->objective = objective;
    *state = splitting;
    PetscCall(regtune_periodic_extend(arena, objective->shape, objective->transform,
                                      &splitting->transform));

    const size_t rows = splitting->transform->rows;
    ALLOCATE(arena, rows, splitting->v);
    ALLOCATE(arena, rows, splitting->u);
    ALLOCATE(arena, rows, splitting->image);
    ALLOCATE(arena, rows, splitting->old_v);
    ALLOCATE(arena, rows, splitting->old_u);
    PetscCall(regtune_anderson_create(arena, rows, &splitting->anderson));
    return regtune_normal_create(arena, objective, splitting->transform, &splitting->normal);
}

static void reset(void *state)
{
    Splitting *splitting = state;
    memset(splitting->v, 0, splitting->transform->rows * sizeof *splitting->v);
    memset(splitting->u, 0, splitting->transform->rows * sizeof *splitting->u);
    splitting->rho = regtune_objective_parity(splitting->objective);
}

static PetscErrorCode project(Splitting *splitting)
{
    const Objective *objective = splitting->objective;
    return regtune_ball_project(&objective->ball, objective->lambda, splitting->v, splitting->u);
}

/* Scales u and ρ, and keeps z. */
static PetscErrorCode rescale(Splitting *splitting, double u_factor, double rho_factor)
{
    double *v = splitting->v;
    double *u = splitting->u;
    for (size_t i = 0; i < splitting->transform->rows; i++) {
        v[i] = u_factor * u[i] + rho_factor * (v[i] - u[i]);
    }
    splitting->rho *= rho_factor;
    regtune_anderson_restart(splitting->anderson, v);
    PetscCall(regtune_normal_prepare(splitting->normal, splitting->rho));
    return project(splitting);
}

/* Finds the x that goes with v and u, and Gx. */
static PetscErrorCode fit(Splitting *splitting, bool roughly)
{
    for (size_t i = 0; i < splitting->transform->rows; i++) {
        splitting->image[i] = splitting->v[i] - 2 * splitting->u[i];
    }
    PetscCall((roughly ? regtune_normal_guess : regtune_normal_solve)(
        splitting->normal, splitting->image, &splitting->steps));
    return regtune_operator_apply(splitting->transform, splitting->objective->x, splitting->image);
}

static void advance(Splitting *splitting)
{
    const double rho = splitting->rho;
    double *v = splitting->v;
    for (size_t i = 0; i < splitting->transform->rows; i++) {
        v[i] += RELAXATION * (rho * splitting->image[i] - (v[i] - splitting->u[i]));
    }
}

static void mark(Splitting *splitting)
{
    memcpy(splitting->old_v, splitting->v, splitting->transform->rows * sizeof *splitting->v);
    memcpy(splitting->old_u, splitting->u, splitting->transform->rows * sizeof *splitting->u);
}

/* A large ρ settles u quickly and z slowly, and the best leaves them equally far to go. Unless G =
 * I, u can also drift where Gᵀ does not see it, so the residuals have a small say. */
static double better_rho(const Splitting *splitting)
{
    double u_travel = 0;
    double z_travel = 0;
    for (size_t i = 0; i < splitting->transform->rows; i++) {
        const double change = splitting->u[i] - splitting->old_u[i];
        u_travel += PetscSqr(change);
        z_travel += PetscSqr(splitting->v[i] - splitting->old_v[i] - change);
    }
    const Residuals *residuals = &splitting->residuals;
    const double lag =
        splitting->objective->penalty->transform ? residuals->mismatch / residuals->imbalance : 1;
    const double factor = sqrt(u_travel / z_travel) * pow(lag, 0.05);
    if (isnan(factor)) {
        return splitting->rho;
    }
    const double rho = splitting->rho * PetscClipInterval(factor, 1 / MOST_CHANGE, MOST_CHANGE);
    const double parity = regtune_objective_parity(splitting->objective);
    return PetscClipInterval(rho, 1e-12 * parity, 1e8 * parity);
}

static PetscErrorCode review_rho(Splitting *splitting)
{
    const double factor = better_rho(splitting) / splitting->rho;
    if (factor > LEAST_CHANGE || factor < 1 / LEAST_CHANGE) {
        PetscCall(rescale(splitting, 1, factor));
    }
    mark(splitting);
    return PETSC_SUCCESS;
}

static PetscErrorCode check(Splitting *splitting, Tao tao, bool *over)
{
    Objective *objective = splitting->objective;
    Residuals *residuals = &splitting->residuals;
    for (size_t i = 0; i < objective->penalty->rows; i++) {
        objective->z[i] = (splitting->v[i] - splitting->u[i]) / splitting->rho;
    }

    /* For G = I the result is z, so it must balance the forces itself. */
    const bool plain = !objective->penalty->transform;
    PetscCall(regtune_objective_certify(objective, plain ? objective->z : objective->x,
                                        plain ? objective->z : splitting->image, splitting->u,
                                        residuals));

    return regtune_tao_check(tao, splitting->steps, objective->value, residuals->both, over);
}

static PetscErrorCode solve(void *state, double ratio, Tao tao)
{
    Splitting *splitting = state;
    PetscCall(rescale(splitting, ratio, 1));
    mark(splitting);
    splitting->steps = 0;

    /* Reviews grow rarer, since the method is only sure to converge while ρ stands still. */
    size_t review = FIRST_REVIEW;
    for (size_t iteration = 1;; iteration++) {
        bool over = false;
        PetscCall(fit(splitting, iteration % ROUND != 1));
        if (iteration % CHECK_EVERY == 1) {
            PetscCall(check(splitting, tao, &over));
        }
        if (over) {
            return PETSC_SUCCESS;
        }

        advance(splitting);
        if (iteration % ROUND == 0) {
            regtune_anderson_step(splitting->anderson, splitting->v);
        }
        PetscCall(project(splitting));
        if (iteration % ROUND == 0 && iteration >= review) {
            PetscCall(review_rho(splitting));
            review += FIRST_REVIEW + review / 32;
        }
    }
}

const Algorithm regtune_splitting = {
    .max_iterations = 50000,
    .create = create,
    .reset = reset,
    .solve = solve,
};
