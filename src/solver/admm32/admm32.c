/* ADMM in single precision, linearised in a circulant metric, so that a step takes one product with
 * A, one with Aᵀ and two Fourier transforms (Ryu, Ko and Won, SIAM J. Sci. Comput. 42, 2020).
 * docs/solvers/large.md writes out the iteration.
 *
 * Inside, A has a gain of 1, and x is less its mean level and of about unit size. */
#include "solver/admm32/admm32.h"

#include "base/clones.h"
#include "base/vector.h"
#include "operator/convolution.h"
#include "solver/admm32/majorant.h"
#include "solver/admm32/variation.h"
#include "solver/composite/certificate.h"
#include "solver/settling.h"

#include <cblas.h>

enum {
    FIRST_CHECK = 6, /* steps; deblurring needs 20 to 60, and few-view tomography up to 100 */

    /* Steps on the penalty for each product with A, which they should about match in cost. One
     * costs as much as this many entries of a column. */
    FEWEST_INNER = 3,
    MAX_INNER = 9,
    ENTRIES_PER_INNER = 8
};

static const float RELAXATION = 1.8F;

/* The data term's ρ is this times the root of the penalty's, up to a limit: between the pace of
 * what the data fix and of what only the penalty does. Half or twice that costs about a third more.
 */
static const double DATA_RHO = 1.2;
static const double LARGEST_DATA_RHO = 0.5;

/* The penalty's ρ is this times λ over the roughness of x. Deblurring is fastest from 0.3 to 1, and
 * can stall above; tomography is fastest from 1 to 3. */
static const double CONVOLUTION_RHO = 0.4;
static const double OTHER_RHO = 1.8;

/* With a linearised data term, the error falls more slowly than solver/settling.c assumes. */
static const double LINEARISED_LAG = 1.3;

/* Until x shows its own, the roughness is taken as this share of its spread, as in photographs. */
static const double USUAL_ROUGHNESS = 0.25;

/* Of ρ, from one check to the next. */
static const double LARGEST_CHANGE = 3;

/* An entry of x moves by about this in a step from rounding alone. */
static const double ROUNDING = 3e-7;

/* An accuracy that single precision still reaches when the operator amplifies that. */
static const double FINEST_SHARE = 2e-5;

typedef struct {
    Operator *op;
    double gain;
    Torus torus;
    Variation variation;
    const float *majorant;
    int inner;
    double *constant; /* A·1 / gain */
    double *domain;
    double *range;

    /* Of the sample. */
    double level;
    double unit;
    double *data;
    float *back; /* the transform of Aᵀy, over the torus's size */

    /* Of the solve. */
    float lambda;
    float rho; /* the penalty's */
    double data_rho;
    double caution; /* a factor on a measured majorant */
    float weight;   /* of the majorant in the metric */
    float *anchor;  /* the transform of the point at which the data term is linearised */
    float *right;   /* the right-hand side that the data term gives */
    float *inverse; /* the metric's */
    float *x;
    float *spectrum; /* of x, over the torus's size */
    float *earlier;
    double *multiplier; /* the data term's; NULL for a convolution, whose step is exact */
} Admm;

static double rho_for(const Admm *admm, double roughness)
{
    return (admm->multiplier ? OTHER_RHO : CONVOLUTION_RHO) * admm->lambda / roughness;
}

static void set_metric(Admm *admm)
{
    admm->data_rho = fmin(DATA_RHO * sqrt((double)admm->rho), LARGEST_DATA_RHO);
    admm->weight = admm->multiplier ? (float)(admm->caution * admm->data_rho) : 1;
    for (size_t k = 0; k < admm->torus.frequencies; k++) {
        const float sum = admm->weight * admm->majorant[k] + admm->rho * admm->variation.symbol[k];
        admm->inverse[k] = sum > 1e-12F ? 1 / sum : 0;
    }
}

static PetscErrorCode load(void *state, const double *y)
{
    Admm *admm = state;
    const Torus *torus = &admm->torus;
    const size_t rows = admm->op->rows;
    PetscCall(admm->majorant ? PETSC_SUCCESS : regtune_majorant(admm->op, torus, &admm->majorant));
    const double response = regtune_dot(rows, admm->constant, admm->constant);
    const bool sees_level = response > 1e-6 * (double)admm->op->columns;
    admm->level = sees_level ? regtune_dot(rows, admm->constant, y) / response / admm->gain : 0;
    for (size_t i = 0; i < rows; i++) {
        admm->data[i] = y[i] / admm->gain - admm->level * admm->constant[i];
    }
    admm->unit =
        regtune_unit(cblas_dnrm2((int)rows, admm->data, 1) / sqrt((double)admm->op->columns));
    cblas_dscal((int)rows, 1 / admm->unit, admm->data, 1);

    PetscCall(regtune_operator_adjoint(admm->op, admm->data, admm->domain));
    memset(torus->signal, 0, torus->size * sizeof(float));
    regtune_torus_add(torus, admm->domain, 1 / (admm->gain * (double)torus->size), torus->signal);
    regtune_torus_transform(torus, torus->signal);
    memcpy(admm->back, torus->spectrum, 2 * torus->frequencies * sizeof(float));
    return PETSC_SUCCESS;
}

static void synthesise(Admm *admm)
{
    memcpy(admm->torus.spectrum, admm->spectrum, 2 * admm->torus.frequencies * sizeof(float));
    regtune_torus_invert(&admm->torus, admm->x);
}

/* Starts from Tikhonov's answer, with the majorant for AᵀA and the ρ of the first steps. */
static void restart(Admm *admm)
{
    const Torus *torus = &admm->torus;
    const float rho = admm->rho = (float)rho_for(admm, USUAL_ROUGHNESS);
    for (size_t k = 0; k < 2 * torus->frequencies; k++) {
        const float sum = admm->majorant[k / 2] + rho * admm->variation.symbol[k / 2];
        admm->spectrum[k] = sum > 1e-12F ? admm->back[k] / sum : 0;
    }
    synthesise(admm);
    memcpy(admm->earlier, admm->x, torus->size * sizeof(float));
    regtune_variation_reset(&admm->variation);
    if (admm->multiplier) {
        memset(admm->multiplier, 0, admm->op->rows * sizeof(double));
        memcpy(admm->anchor, admm->spectrum, 2 * torus->frequencies * sizeof(float));
    }
    set_metric(admm);
}

static PetscErrorCode start(void *state, double lambda)
{
    Admm *admm = state;
    const double scaled = lambda / admm->gain / admm->gain / admm->unit;
    admm->lambda = (float)PetscClipInterval(scaled, 1e-15, 1e8);
    admm->caution = 1;
    restart(admm);
    return PETSC_SUCCESS;
}

/* With p̃ the proximal point of the data term's conjugate at p + ρA·anchor: moves p toward p̃, and
 * sets the right-hand side to C·anchor − Aᵀ(2p̃ − p). */
static PetscErrorCode linearise(Admm *admm)
{
    const Torus *torus = &admm->torus;
    const double rho = admm->data_rho;
    memcpy(torus->spectrum, admm->anchor, 2 * torus->frequencies * sizeof(float));
    regtune_torus_invert(torus, torus->signal);
    regtune_torus_extract(torus, torus->signal, 1 / admm->gain, 0, admm->domain);
    PetscCall(regtune_operator_apply(admm->op, admm->domain, admm->range));
    for (size_t i = 0; i < admm->op->rows; i++) {
        const double residual = admm->range[i] - admm->data[i];
        const double move = rho / (1 + rho) * (residual - admm->multiplier[i]);
        admm->range[i] = admm->multiplier[i] + 2 * move;
        admm->multiplier[i] += RELAXATION * move;
    }
    PetscCall(regtune_operator_adjoint(admm->op, admm->range, admm->domain));
    memset(torus->signal, 0, torus->size * sizeof(float));
    regtune_torus_add(torus, admm->domain, 1 / (admm->gain * (double)torus->size), torus->signal);
    regtune_torus_transform(torus, torus->signal);
    for (size_t k = 0; k < 2 * torus->frequencies; k++) {
        admm->right[k] =
            admm->weight * admm->majorant[k / 2] * admm->anchor[k] - torus->spectrum[k];
    }
    return PETSC_SUCCESS;
}

/* The torus holds the transform of the penalty's gradient, and gets that of the new x. */
CLONED static void descend(const Admm *admm, const float *right, float relaxation)
{
    const float per_size = 1 / (float)admm->torus.size;
    const float weight = admm->weight;
    float *gradient = admm->torus.spectrum;
    float *x = admm->spectrum;
    const float *majorant = admm->majorant;
    const float *inverse = admm->inverse;
#pragma omp simd
    for (size_t k = 0; k < admm->torus.frequencies; k++) {
        const size_t re = 2 * k;
        const size_t im = 2 * k + 1;
        const float step = relaxation * inverse[k];
        const float curvature = weight * majorant[k];
        gradient[re] = x[re] -= step * (per_size * gradient[re] + (curvature * x[re] - right[re]));
        gradient[im] = x[im] -= step * (per_size * gradient[im] + (curvature * x[im] - right[im]));
    }
}

static PetscErrorCode step_penalty(Admm *admm, const float *right, float relaxation)
{
    const Torus *torus = &admm->torus;
    float *gradient = torus->signal;
    memset(gradient, 0, torus->size * sizeof *gradient);
    PetscCall(regtune_variation_step(&admm->variation, admm->x, admm->lambda, admm->rho, relaxation,
                                     gradient));
    regtune_torus_transform(torus, gradient);
    descend(admm, right, relaxation);
    regtune_torus_invert(torus, admm->x);
    return PETSC_SUCCESS;
}

static PetscErrorCode step(Admm *admm)
{
    if (!admm->multiplier) {
        return step_penalty(admm, admm->back, RELAXATION);
    }
    PetscCall(linearise(admm));
    for (int k = 1; k <= admm->inner; k++) {
        PetscCall(step_penalty(admm, admm->right, k < admm->inner ? RELAXATION : 1));
    }
    for (size_t k = 0; k < 2 * admm->torus.frequencies; k++) {
        admm->anchor[k] += RELAXATION * (admm->spectrum[k] - admm->anchor[k]);
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode advance(void *state, PetscInt steps, double *moved)
{
    Admm *admm = state;
    const Torus *torus = &admm->torus;
    for (PetscInt k = 0; k < steps; k++) {
        PetscCall(step(admm));
    }
    const size_t width = torus->frame.extent[2];
    double squares = 0;
    for (size_t row = 0; row < admm->op->columns / width; row++) {
        const size_t first = regtune_torus_row(torus, row);
        squares += regtune_squared_distance32(width, admm->x + first, admm->earlier + first);
    }
    memcpy(admm->earlier, admm->x, torus->size * sizeof(float));
    *moved = squares > PetscSqr(ROUNDING) * (double)torus->size
                 ? (admm->multiplier ? LINEARISED_LAG : 1) * admm->unit * sqrt(squares)
                 : 0;

    /* The majorant is only measured. If it falls short, x grows without bound. */
    if (admm->multiplier && !(squares < 1e12 * (double)torus->size)) {
        admm->caution *= 2;
        *moved = 1e6 * admm->unit * sqrt((double)torus->size);
        restart(admm);
        return PETSC_SUCCESS;
    }
    const double change =
        rho_for(admm, regtune_variation_roughness(&admm->variation, admm->x)) / admm->rho;
    admm->rho *=
        isnan(change) ? 1 : (float)PetscClipInterval(change, 1 / LARGEST_CHANGE, LARGEST_CHANGE);
    set_metric(admm);
    return PETSC_SUCCESS;
}

static void answer(void *state, double *x)
{
    const Admm *admm = state;
    regtune_torus_extract(&admm->torus, admm->x, admm->unit, admm->level, x);
}

/* Any other operator's takes long to measure, so it waits for the first sample and its pulses. */
static PetscErrorCode find_majorant(Arena *arena, Admm *admm)
{
    const Convolution *convolution = admm->op->convolution;
    if (!convolution) {
        double entries;
        PetscCall(regtune_count_entries(admm->op, &entries));
        const double inner = entries / (double)admm->op->columns / ENTRIES_PER_INNER;
        admm->inner = admm->op->kind == OPERATOR_SHELL
                          ? MAX_INNER
                          : (int)PetscClipInterval(inner, FEWEST_INNER, MAX_INNER);
        ALLOCATE(arena, admm->op->rows, admm->multiplier);
        ALLOCATE(arena, 2 * admm->torus.frequencies, admm->anchor);
        ALLOCATE(arena, 2 * admm->torus.frequencies, admm->right);
        return PETSC_SUCCESS;
    }
    float *power;
    ALLOCATE(arena, convolution->frequencies, power);
    for (size_t k = 0; k < convolution->frequencies; k++) {
        const fftw_complex response = convolution->response[k] / admm->gain;
        power[k] = (float)(PetscSqr(creal(response)) + PetscSqr(cimag(response)));
    }
    admm->majorant = power;
    return PETSC_SUCCESS;
}

static PetscErrorCode create(Arena *arena, const Task *task, Path *path)
{
    Admm *admm;
    Operator *op = task->model->linear;
    ALLOCATE(arena, 1, admm);
    admm->op = op;
    const Torus *torus = &admm->torus;
    PetscCall(regtune_operator_gain(op, &admm->gain));
    PetscCall(regtune_torus_create(arena, task->model->shape, op->convolution, &admm->torus));
    PetscCall(regtune_variation_create(arena, torus, task->penalty.kind == PENALTY_GROUP,
                                       &admm->variation));
    PetscCall(find_majorant(arena, admm));

    ALLOCATE(arena, op->rows, admm->constant);
    ALLOCATE(arena, op->columns, admm->domain);
    ALLOCATE(arena, op->rows, admm->range);
    ALLOCATE(arena, op->rows, admm->data);
    ALLOCATE(arena, 2 * torus->frequencies, admm->back);
    ALLOCATE(arena, torus->frequencies, admm->inverse);
    ALLOCATE(arena, torus->size, admm->x);
    ALLOCATE(arena, 2 * torus->frequencies, admm->spectrum);
    ALLOCATE(arena, torus->size, admm->earlier);
    for (size_t j = 0; j < op->columns; j++) {
        admm->domain[j] = 1 / admm->gain;
    }
    PetscCall(regtune_operator_apply(op, admm->domain, admm->constant));
    const Iteration iteration = {admm, FIRST_CHECK, load, start, advance, answer};
    return regtune_settling_create(arena, task, iteration, path);
}

static Fit fit(const Task *task)
{
    const bool denoising = task->model->linear->kind == OPERATOR_IDENTITY;
    const bool coarse = regtune_accuracy_least(&task->options.accuracy) >= FINEST_SHARE;
    return coarse && !denoising ? FIT_GOOD : FIT_NONE;
}

const Solver regtune_admm_32 = {
    .id = {"admm-32", "any operator, in single precision, until the loss has settled"},
    .fit = fit,
    .create = create,
    .settles = true,
    .pointwise = true,
};
