/* The alternating direction method of multipliers, as an iteration on v = u + ρz.
 *
 * Rows that make G circulant are added with no penalty: their u is zero, and the minimiser stays.
 *
 * A small λ needs a small ρ, and for a wide A that leaves conjugate gradients an ill-conditioned
 * AᵀA + ρGᵀG. Then Ax is split off too, with a weight γ < 1, so that the matrix is AᵀA + (ρ/γ)GᵀG.
 * Its multiplier is needed only times Aᵀ, where it is a running mean of Aᵀ(Ax − y): the data
 * multiplier. */
#include "solver/composite/certificate.h"

#include "base/vector.h"
#include "solver/admm/anderson.h"
#include "solver/admm/normal.h"
#include "solver/admm/periodic.h"
#include "solver/tao.h"

#include <cblas.h>

enum {
    ROUND = 8, /* iterations to one step of Anderson's method, and to one solve with no guess */
    CHECK_EVERY = 3 * ROUND,
    FIRST_REVIEW = 6 * ROUND
};

static const double RELAXATION = 1.8;

/* ρ changes by a factor between these, or not at all. */
static const double LEAST_CHANGE = 1.5;
static const double MAX_CHANGE = 8;

/* For a wide A, ρ/γ rises while an iteration takes more steps than this, up to a share of the
 * parity. */
static const double MAX_STEPS = 5;
static const double MAX_EFFECTIVE_RHO = 0.15;

/* While z drifts along the null space of A, its travel would drive ρ to nothing. So with a split,
 * ρ stays above this multiple of ‖u‖/‖z‖. */
static const double MIN_RHO = 7;

typedef struct {
    Composite *composite;
    Operator *transform; /* G with the added rows */
    Normal *normal;
    Anderson *anderson;
    double rho;
    double least_effective_rho; /* of ρ/γ */
    double gamma;
    PetscInt steps;      /* of this solve, counting those of conjugate gradients */
    Residuals residuals; /* at the last check */

    double *v; /* and after it the data multiplier, over multiplier_unit */
    double *data_multiplier;
    double multiplier_unit; /* which gives it about its due weight in Anderson's norm */
    double *right;          /* one entry for each of x */
    double *u;
    double *transformed; /* Gx, or on the way there the right-hand side's ρz − u */
    double *old_v;       /* at the last review of ρ */
    double *old_u;
} Admm;

static PetscErrorCode create(Arena *arena, Composite *composite, void **state)
{
    Admm *admm;
    ALLOCATE(arena, 1, admm);
    admm->composite = composite;
    *state = admm;
    PetscCall(
        regtune_periodic_extend(arena, composite->shape, composite->transform, &admm->transform));

    const size_t rows = admm->transform->rows;
    const size_t size = admm->transform->columns;
    ALLOCATE(arena, rows + size, admm->v);
    ALLOCATE(arena, size, admm->right);
    admm->data_multiplier = admm->v + rows;
    ALLOCATE(arena, rows, admm->u);
    ALLOCATE(arena, rows, admm->transformed);
    ALLOCATE(arena, rows, admm->old_v);
    ALLOCATE(arena, rows, admm->old_u);
    PetscCall(regtune_anderson_create(arena, rows + size, &admm->anderson));
    return regtune_normal_create(arena, composite, admm->transform, &admm->normal);
}

static void reset(void *state)
{
    Admm *admm = state;
    memset(admm->v, 0, admm->transform->rows * sizeof *admm->v);
    memset(admm->u, 0, admm->transform->rows * sizeof *admm->u);
    admm->rho = regtune_composite_parity(admm->composite);
    admm->least_effective_rho = 0;
    admm->gamma = 1;
}

static PetscErrorCode project(Admm *admm)
{
    const Composite *composite = admm->composite;
    return regtune_ball_project(&composite->ball, composite->lambda, admm->v, admm->u);
}

/* Sets γ for the present ρ. The data multiplier starts where it balances u. */
static PetscErrorCode weigh_data(Admm *admm, double u_factor)
{
    const Composite *composite = admm->composite;
    const int size = (int)admm->transform->columns;
    const bool was_split = admm->gamma < 1;
    const double effective_rho = fmax(admm->rho, admm->least_effective_rho);
    const double unit = composite->forward_gain / sqrt(effective_rho);
    admm->gamma = admm->rho / effective_rho;
    if (was_split) {
        cblas_dscal(size, u_factor * admm->multiplier_unit / unit, admm->data_multiplier, 1);
    } else if (admm->gamma < 1) {
        PetscCall(regtune_operator_adjoint(admm->transform, admm->u, admm->data_multiplier));
        cblas_dscal(size, -1 / unit, admm->data_multiplier, 1);
    }
    admm->multiplier_unit = unit;
    return regtune_normal_prepare(admm->normal, effective_rho);
}

/* Scales u and ρ, and keeps z. */
static PetscErrorCode rescale(Admm *admm, double u_factor, double rho_factor)
{
    const Operator *transform = admm->transform;
    double *v = admm->v;
    double *u = admm->u;
    for (size_t i = 0; i < transform->rows; i++) {
        v[i] = u_factor * u[i] + rho_factor * (v[i] - u[i]);
    }
    admm->rho *= rho_factor;
    PetscCall(project(admm));
    PetscCall(weigh_data(admm, u_factor));
    regtune_anderson_restart(admm->anderson,
                             transform->rows + (admm->gamma < 1 ? transform->columns : 0), v);
    return PETSC_SUCCESS;
}

/* Finds the x that goes with v and u, and Gx. */
static PetscErrorCode fit(Admm *admm, bool roughly)
{
    const double boost = 1 / admm->gamma;
    for (size_t i = 0; i < admm->transform->rows; i++) {
        admm->transformed[i] = boost * (admm->v[i] - 2 * admm->u[i]);
    }
    const double *right = admm->composite->back;
    if (admm->gamma < 1) {
        const double share = (1 - boost) * admm->multiplier_unit;
        for (size_t j = 0; j < admm->transform->columns; j++) {
            admm->right[j] = right[j] + share * admm->data_multiplier[j];
        }
        right = admm->right;
    }
    PetscCall((roughly ? regtune_normal_guess : regtune_normal_solve)(
        admm->normal, right, admm->transformed, &admm->steps));
    return regtune_operator_apply(admm->transform, admm->composite->x, admm->transformed);
}

static PetscErrorCode advance(Admm *admm)
{
    const double rho = admm->rho;
    double *v = admm->v;
    for (size_t i = 0; i < admm->transform->rows; i++) {
        v[i] += RELAXATION * (rho * admm->transformed[i] - (v[i] - admm->u[i]));
    }
    if (admm->gamma < 1) {
        const double rate = RELAXATION * admm->gamma / (1 + admm->gamma);
        const double per_unit = 1 / admm->multiplier_unit;
        const double *back = admm->composite->back;
        double *square = admm->right;
        PetscCall(regtune_normal_square(admm->normal, admm->transformed, square));
        for (size_t j = 0; j < admm->transform->columns; j++) {
            admm->data_multiplier[j] +=
                rate * (per_unit * (square[j] - back[j]) - admm->data_multiplier[j]);
        }
    }
    return PETSC_SUCCESS;
}

static void mark(Admm *admm)
{
    memcpy(admm->old_v, admm->v, admm->transform->rows * sizeof *admm->v);
    memcpy(admm->old_u, admm->u, admm->transform->rows * sizeof *admm->u);
}

static double least_rho(const Admm *admm)
{
    if (admm->gamma == 1) {
        return 0;
    }
    const size_t rows = admm->transform->rows;
    const double ratio =
        regtune_length(rows, admm->u) / sqrt(regtune_squared_distance(rows, admm->v, admm->u));
    return admm->rho * fmin(2, MIN_RHO * ratio);
}

/* A large ρ settles u quickly and z slowly, and the best leaves them equally far to go. Unless G =
 * I, u can also drift where Gᵀ does not see it, so the residuals have a small say. */
static double better_rho(const Admm *admm)
{
    double u_travel = 0;
    double z_travel = 0;
    for (size_t i = 0; i < admm->transform->rows; i++) {
        const double change = admm->u[i] - admm->old_u[i];
        u_travel += PetscSqr(change);
        z_travel += PetscSqr(admm->v[i] - admm->old_v[i] - change);
    }
    const Residuals *residuals = &admm->residuals;
    const double lag =
        admm->composite->penalty->transform ? residuals->primal / residuals->dual : 1;
    const double factor = sqrt(u_travel / z_travel) * pow(lag, 0.05);
    if (isnan(factor)) {
        return admm->rho;
    }
    const double rho = admm->rho * PetscClipInterval(factor, 1 / MAX_CHANGE, MAX_CHANGE);
    const double parity = regtune_composite_parity(admm->composite);
    return PetscClipInterval(fmax(rho, least_rho(admm)), 1e-12 * parity, 1e8 * parity);
}

/* `pace` is the steps that an iteration has taken since the last review. */
static PetscErrorCode review_rho(Admm *admm, double pace)
{
    const double effective_rho = admm->rho / admm->gamma;
    const double largest_rho = MAX_EFFECTIVE_RHO * regtune_composite_parity(admm->composite);
    const Operator *forward = admm->composite->forward;
    const bool raise_rho = forward->rows < forward->columns && pace > MAX_STEPS &&
                           LEAST_CHANGE * effective_rho < largest_rho;
    if (raise_rho) {
        admm->least_effective_rho = fmin(4 * effective_rho, largest_rho);
    }
    const double factor = better_rho(admm) / admm->rho;
    const bool change = factor > LEAST_CHANGE || factor < 1 / LEAST_CHANGE;
    if (change || raise_rho) {
        PetscCall(rescale(admm, 1, change ? factor : 1));
    }
    mark(admm);
    return PETSC_SUCCESS;
}

static PetscErrorCode check(Admm *admm, Tao tao, bool *over)
{
    Composite *composite = admm->composite;
    Residuals *residuals = &admm->residuals;
    for (size_t i = 0; i < composite->penalty->rows; i++) {
        composite->z[i] = (admm->v[i] - admm->u[i]) / admm->rho;
    }

    /* For G = I the result is z, so it must make the gradient vanish itself. */
    const bool plain = !composite->penalty->transform;
    PetscCall(regtune_composite_certify(composite, plain ? composite->z : composite->x,
                                        plain ? composite->z : admm->transformed, admm->u,
                                        residuals));

    return regtune_tao_check(tao, admm->steps, composite->value, residuals->both, over);
}

static PetscErrorCode solve(void *state, double ratio, Tao tao)
{
    Admm *admm = state;
    PetscCall(rescale(admm, ratio, 1));
    mark(admm);
    admm->steps = 0;

    /* Reviews grow rarer, since the method is only sure to converge while ρ stands still. */
    size_t review = FIRST_REVIEW;
    size_t reviewed = 0;
    PetscInt steps = 0; /* by then */
    for (size_t iteration = 1;; iteration++) {
        bool over = false;
        PetscCall(fit(admm, iteration % ROUND != 1));
        if (iteration % CHECK_EVERY == 1) {
            PetscCall(check(admm, tao, &over));
        }
        if (over) {
            return PETSC_SUCCESS;
        }

        PetscCall(advance(admm));
        if (iteration % ROUND == 0) {
            regtune_anderson_step(admm->anderson, admm->v);
        }
        PetscCall(project(admm));
        if (iteration % ROUND == 0 && iteration >= review) {
            PetscCall(
                review_rho(admm, (double)(admm->steps - steps) / (double)(iteration - reviewed)));
            reviewed = iteration;
            steps = admm->steps;
            review += FIRST_REVIEW + review / 32;
        }
    }
}

const Algorithm regtune_admm = {
    .max_iterations = 50000,
    .create = create,
    .reset = reset,
    .solve = solve,
};
