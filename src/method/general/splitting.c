/* The alternating direction method of multipliers, as an iteration on v = u + ρz.
 *
 * Rows that make G circulant are added with no penalty: their u is zero, and the minimiser stays.
 *
 * A small λ needs a small ρ, and for a wide A that leaves conjugate gradients an ill-conditioned
 * AᵀA + ρGᵀG. Then Ax is split off too, with a weight γ < 1, so that the matrix is AᵀA + (ρ/γ)GᵀG.
 * Its multiplier is needed only times Aᵀ, where it is a running mean of Aᵀ(Ax − y): the pull. */
#include "method/general/objective.h"

#include "base/vector.h"
#include "method/general/anderson.h"
#include "method/general/normal.h"
#include "method/general/periodic.h"
#include "method/tao.h"

#include <cblas.h>

enum {
    ROUND = 8, /* iterations to one step of Anderson's method, and to one solve with no guess */
    CHECK_EVERY = 3 * ROUND,
    FIRST_REVIEW = 6 * ROUND
};

static const double RELAXATION = 1.8;

/* ρ changes by a factor between these, or not at all. */
static const double LEAST_CHANGE = 1.5;
static const double MOST_CHANGE = 8;

/* For a wide A, ρ/γ rises while an iteration takes more steps than this, up to a share of the
 * parity. */
static const double MOST_STEPS = 5;
static const double STIFFEST = 0.15;

/* While z drifts along the null space of A, its travel would drive ρ to nothing. So with a split,
 * ρ stays above this multiple of ‖u‖/‖z‖. */
static const double SOFTEST = 7;

typedef struct {
    Objective *objective;
    Operator *transform; /* G with the added rows */
    Normal *normal;
    Anderson *anderson;
    double rho;
    double least_stiffness; /* of ρ/γ */
    double gamma;
    PetscInt steps;      /* of this solve, counting those of conjugate gradients */
    Residuals residuals; /* at the last check */

    double *v; /* and after it the pull, over pull_unit */
    double *pull;
    double pull_unit; /* which gives it about its due weight in Anderson's norm */
    double *right;    /* one entry for each of x */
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
    const size_t size = splitting->transform->columns;
    ALLOCATE(arena, rows + size, splitting->v);
    ALLOCATE(arena, size, splitting->right);
    splitting->pull = splitting->v + rows;
    ALLOCATE(arena, rows, splitting->u);
    ALLOCATE(arena, rows, splitting->image);
    ALLOCATE(arena, rows, splitting->old_v);
    ALLOCATE(arena, rows, splitting->old_u);
    PetscCall(regtune_anderson_create(arena, rows + size, &splitting->anderson));
    return regtune_normal_create(arena, objective, splitting->transform, &splitting->normal);
}

static void reset(void *state)
{
    Splitting *splitting = state;
    memset(splitting->v, 0, splitting->transform->rows * sizeof *splitting->v);
    memset(splitting->u, 0, splitting->transform->rows * sizeof *splitting->u);
    splitting->rho = regtune_objective_parity(splitting->objective);
    splitting->least_stiffness = 0;
    splitting->gamma = 1;
}

static PetscErrorCode project(Splitting *splitting)
{
    const Objective *objective = splitting->objective;
    return regtune_ball_project(&objective->ball, objective->lambda, splitting->v, splitting->u);
}

/* Sets γ for the present ρ. The pull starts where it balances u. */
static PetscErrorCode weigh_data(Splitting *splitting, double u_factor)
{
    const Objective *objective = splitting->objective;
    const int size = (int)splitting->transform->columns;
    const bool was_split = splitting->gamma < 1;
    const double stiffness = fmax(splitting->rho, splitting->least_stiffness);
    const double unit = objective->forward_gain / sqrt(stiffness);
    splitting->gamma = splitting->rho / stiffness;
    if (was_split) {
        cblas_dscal(size, u_factor * splitting->pull_unit / unit, splitting->pull, 1);
    } else if (splitting->gamma < 1) {
        PetscCall(regtune_operator_adjoint(splitting->transform, splitting->u, splitting->pull));
        cblas_dscal(size, -1 / unit, splitting->pull, 1);
    }
    splitting->pull_unit = unit;
    return regtune_normal_prepare(splitting->normal, stiffness);
}

/* Scales u and ρ, and keeps z. */
static PetscErrorCode rescale(Splitting *splitting, double u_factor, double rho_factor)
{
    const Operator *transform = splitting->transform;
    double *v = splitting->v;
    double *u = splitting->u;
    for (size_t i = 0; i < transform->rows; i++) {
        v[i] = u_factor * u[i] + rho_factor * (v[i] - u[i]);
    }
    splitting->rho *= rho_factor;
    PetscCall(project(splitting));
    PetscCall(weigh_data(splitting, u_factor));
    regtune_anderson_restart(splitting->anderson,
                             transform->rows + (splitting->gamma < 1 ? transform->columns : 0), v);
    return PETSC_SUCCESS;
}

/* Finds the x that goes with v and u, and Gx. */
static PetscErrorCode fit(Splitting *splitting, bool roughly)
{
    const double boost = 1 / splitting->gamma;
    for (size_t i = 0; i < splitting->transform->rows; i++) {
        splitting->image[i] = boost * (splitting->v[i] - 2 * splitting->u[i]);
    }
    const double *right = splitting->objective->back;
    if (splitting->gamma < 1) {
        const double share = (1 - boost) * splitting->pull_unit;
        for (size_t j = 0; j < splitting->transform->columns; j++) {
            splitting->right[j] = right[j] + share * splitting->pull[j];
        }
        right = splitting->right;
    }
    PetscCall((roughly ? regtune_normal_guess : regtune_normal_solve)(
        splitting->normal, right, splitting->image, &splitting->steps));
    return regtune_operator_apply(splitting->transform, splitting->objective->x, splitting->image);
}

static PetscErrorCode advance(Splitting *splitting)
{
    const double rho = splitting->rho;
    double *v = splitting->v;
    for (size_t i = 0; i < splitting->transform->rows; i++) {
        v[i] += RELAXATION * (rho * splitting->image[i] - (v[i] - splitting->u[i]));
    }
    if (splitting->gamma < 1) {
        const double rate = RELAXATION * splitting->gamma / (1 + splitting->gamma);
        const double per_unit = 1 / splitting->pull_unit;
        const double *back = splitting->objective->back;
        double *square = splitting->right;
        PetscCall(regtune_normal_square(splitting->normal, splitting->image, square));
        for (size_t j = 0; j < splitting->transform->columns; j++) {
            splitting->pull[j] += rate * (per_unit * (square[j] - back[j]) - splitting->pull[j]);
        }
    }
    return PETSC_SUCCESS;
}

static void mark(Splitting *splitting)
{
    memcpy(splitting->old_v, splitting->v, splitting->transform->rows * sizeof *splitting->v);
    memcpy(splitting->old_u, splitting->u, splitting->transform->rows * sizeof *splitting->u);
}

static double least_rho(const Splitting *splitting)
{
    if (splitting->gamma == 1) {
        return 0;
    }
    const size_t rows = splitting->transform->rows;
    const double ratio = regtune_length(rows, splitting->u) /
                         sqrt(regtune_squared_distance(rows, splitting->v, splitting->u));
    return splitting->rho * fmin(2, SOFTEST * ratio);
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
    return PetscClipInterval(fmax(rho, least_rho(splitting)), 1e-12 * parity, 1e8 * parity);
}

/* `pace` is the steps that an iteration has taken since the last review. */
static PetscErrorCode review_rho(Splitting *splitting, double pace)
{
    const double stiffness = splitting->rho / splitting->gamma;
    const double stiffest = STIFFEST * regtune_objective_parity(splitting->objective);
    const Operator *forward = splitting->objective->forward;
    const bool stiffen = forward->rows < forward->columns && pace > MOST_STEPS &&
                         LEAST_CHANGE * stiffness < stiffest;
    if (stiffen) {
        splitting->least_stiffness = fmin(4 * stiffness, stiffest);
    }
    const double factor = better_rho(splitting) / splitting->rho;
    const bool change = factor > LEAST_CHANGE || factor < 1 / LEAST_CHANGE;
    if (change || stiffen) {
        PetscCall(rescale(splitting, 1, change ? factor : 1));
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
    size_t reviewed = 0;
    PetscInt steps = 0; /* by then */
    for (size_t iteration = 1;; iteration++) {
        bool over = false;
        PetscCall(fit(splitting, iteration % ROUND != 1));
        if (iteration % CHECK_EVERY == 1) {
            PetscCall(check(splitting, tao, &over));
        }
        if (over) {
            return PETSC_SUCCESS;
        }

        PetscCall(advance(splitting));
        if (iteration % ROUND == 0) {
            regtune_anderson_step(splitting->anderson, splitting->v);
        }
        PetscCall(project(splitting));
        if (iteration % ROUND == 0 && iteration >= review) {
            PetscCall(review_rho(splitting, (double)(splitting->steps - steps) /
                                                (double)(iteration - reviewed)));
            reviewed = iteration;
            steps = splitting->steps;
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
