/* Bregman divergences of the penalty, J(x) − J(x_λ) − ⟨s, x − x_λ⟩, for two choices of s. */
#include "loss/loss.h"

#include "base/vector.h"

#include <float.h>

typedef struct {
    double penalty;      /* J(x), for a norm */
    double *transformed; /* Gx */
    double *clean;       /* Ax */
    double reach;        /* ‖y‖‖Ax‖ */
    double *work;
} Truth;

static PetscErrorCode allocate_truth(Arena *arena, Scorer *scorer)
{
    const Term *penalty = scorer->penalty;
    Truth *truth;
    ALLOCATE(arena, 1, truth);
    ALLOCATE(arena, penalty->f.size, truth->transformed);
    ALLOCATE(arena, scorer->model->data_size, truth->clean);
    ALLOCATE(arena, PetscMax(penalty->f.size, scorer->model->data_size), truth->work);
    scorer->state = truth;
    return PETSC_SUCCESS;
}

static PetscErrorCode measure_truth(Scorer *scorer)
{
    Truth *truth = scorer->state;
    PetscCall(regtune_term_transform(scorer->penalty, scorer->truth, truth->transformed));
    truth->penalty = regtune_term_value(scorer->penalty, truth->transformed);
    return PETSC_SUCCESS;
}

static PetscErrorCode bound(Scorer *scorer, double *value)
{
    const Truth *truth = scorer->state;
    *value = regtune_is_norm(&scorer->penalty->f) ? 2 * truth->penalty : INFINITY;
    return PETSC_SUCCESS;
}

/* s = Aᵀ(y − Ax_λ)/λ, the subgradient that the optimality condition picks. */

static PetscErrorCode prepare(Arena *arena, Scorer *scorer)
{
    REQUIRE(scorer->penalty->f.type != &regtune_quadratic,
            "the loss bregman needs a method with a norm or the entropy as its penalty; for this "
            "method use --loss squared, which is the Bregman divergence of ‖x‖²");
    return allocate_truth(arena, scorer);
}

static PetscErrorCode begin(Scorer *scorer)
{
    Truth *truth = scorer->state;
    if (regtune_is_norm(&scorer->penalty->f)) {
        PetscCall(measure_truth(scorer));
        PetscCall(regtune_model_apply(scorer->model, 1, scorer->truth, truth->clean));
        const size_t size = scorer->model->data_size;
        truth->reach = sqrt(regtune_dot(size, scorer->data, scorer->data)) *
                       sqrt(regtune_dot(size, truth->clean, truth->clean));
        return PETSC_SUCCESS;
    }
    for (size_t i = 0; i < scorer->model->truth_size; i++) {
        REQUIRE(scorer->truth[i] >= 0,
                "a truth has the negative entry %g, where the entropy's Bregman loss is not "
                "defined; use --loss squared",
                scorer->truth[i]);
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode score(Scorer *scorer, const Estimate *estimate, double *value)
{
    const Model *model = scorer->model;
    if (scorer->penalty->f.type == &regtune_negentropy) {
        *value = regtune_kullback_leibler(model->truth_size, scorer->truth, estimate->x);
        return PETSC_SUCCESS;
    }

    const Truth *truth = scorer->state;
    double *residual = truth->work;
    PetscCall(regtune_model_apply(model, 1, estimate->x, residual));
    for (size_t i = 0; i < model->data_size; i++) {
        residual[i] = scorer->data[i] - residual[i];
    }
    const double pairing = regtune_dot(model->data_size, residual, truth->clean) / estimate->lambda;
    const double divergence = truth->penalty - pairing;

    /* It can be exactly 0 over decades of λ, and rounding must not break that tie. */
    const double rounding = 16 * DBL_EPSILON * (truth->penalty + truth->reach / estimate->lambda);
    *value = divergence <= fmin(rounding, 1e-8 * truth->penalty) ? 0 : divergence;
    return PETSC_SUCCESS;
}

const Loss regtune_bregman = {
    .id = {"bregman", "the penalty's Bregman divergence, at the optimal subgradient"},
    .fused = FUSED_BREGMAN,
    .needs_least_squares = true,
    .prepare = prepare,
    .begin = begin,
    .score = score,
    .bound = bound,
};

/* s = Gᵀ sign(Gx_λ). */

static PetscErrorCode prepare_sign(Arena *arena, Scorer *scorer)
{
    REQUIRE(scorer->penalty->f.type == &regtune_l1_norm,
            "the loss bregman-sign needs an ℓ¹ penalty, as in the methods lasso and tv; for this "
            "method use --loss %s",
            scorer->penalty->f.type == &regtune_quadratic ? "squared" : "bregman or squared");
    return allocate_truth(arena, scorer);
}

static PetscErrorCode score_sign(Scorer *scorer, const Estimate *estimate, double *value)
{
    const Truth *truth = scorer->state;
    const double *z = estimate->transformed;
    if (!z) {
        PetscCall(regtune_term_transform(scorer->penalty, estimate->x, truth->work));
        z = truth->work;
    }

    /* Term by term, so that equal signs give equal sums, and right signs give exactly zero. */
    const double *t = truth->transformed;
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < scorer->penalty->f.size; i++) {
        const double sign = (z[i] > 0 ? 1.0 : 0.0) - (z[i] < 0 ? 1.0 : 0.0);
        sum += fabs(t[i]) - sign * t[i];
    }
    *value = sum;
    return PETSC_SUCCESS;
}

const Loss regtune_bregman_sign = {
    .id = {"bregman-sign", "‖Gx‖₁ − ⟨sign(Gx_λ), Gx⟩, as in the paper's experiments"},
    .fused = FUSED_BREGMAN_SIGN,
    .prepare = prepare_sign,
    .begin = measure_truth,
    .score = score_sign,
    .bound = bound,
};
