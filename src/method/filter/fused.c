/* In the singular basis let t be the truth, c the data, n = c − st the noise, g the gain and r the
 * lost part. The error's components are gn − rt, so
 *
 *     ‖x_λ − x‖² = Σ r²·t² − 2rg·tn + g²·n²,
 *
 * an inner product of weights that depend on λ with moments that depend on the pair. Unlike
 * ‖x_λ‖² − 2⟨x_λ, x⟩ + ‖x‖², it does not cancel when the noise is small. It is also linear in the
 * moments, so a pool of pairs costs as much as one pair.
 *
 * Truncation is not linear. But it acts only where x_λ or x leaves the ball, which is mostly at the
 * smallest λ or nowhere, and only those strips of stages are computed pair by pair. */
#include "method/filter/fused.h"

#include "base/pulse.h"
#include "base/vector.h"

#include <cblas.h>

enum {
    STRIP = 32 /* stages */
};

/* A loss under this share of its terms has lost too many digits to their cancellation. */
static const double CANCELLED = 1e-4;

struct Fused {
    Factors *factors;
    const Model *model;
    size_t size;   /* components */
    double radius; /* infinite for the squared loss */

    size_t weighted; /* the first stage of the chunk that `weights` belongs to */
    double *weights; /* [stage][r², −2rg, g²] */
    double *ceiling; /* [strip][the largest g² of each component] */

    /* For each pair of the batch. */
    size_t pairs;
    double *truth, *data;     /* t and c */
    double *energy, *overlap; /* c² and tc */
    double *unseen;           /* ‖x‖² outside the basis, which no λ recovers */
    double *length;           /* ‖x‖² */
    double *reach;            /* [strip][pair]: a bound on ‖x_λ‖² */
    double *estimate_length;  /* [pair][stage of a run of strips]: ‖x_λ‖² */
    double *alignment;        /* and ⟨x_λ, x⟩ */

    double *moments; /* [pool][t², tn, n²] */
    double *risks;   /* [pool][stage] */
    double *work;
};

static size_t strips_of(size_t stages)
{
    return (stages + STRIP - 1) / STRIP;
}

/* Strips are joined into runs of up to this many stages: long enough for a fast product, and short
 * enough for it to stay in the cache. */
static const size_t LONGEST_RUN = 6 * STRIP;

PetscErrorCode regtune_fused_create(Arena *arena, Factors *factors, Fused **made)
{
    const Task *task = factors->task;
    const size_t size = factors->basis->size;
    const size_t pairs = task->batch;
    Fused *fused;
    ALLOCATE(arena, 1, fused);
    *fused = (Fused){
        .factors = factors,
        .model = task->model,
        .size = size,
        .radius = task->loss == &regtune_truncated ? task->radius : INFINITY,
        .weighted = SIZE_MAX,
    };

    ALLOCATE(arena, factors->capacity * 3 * size, fused->weights);
    ALLOCATE(arena, strips_of(factors->capacity) * size, fused->ceiling);
    ALLOCATE(arena, pairs * size, fused->truth);
    ALLOCATE(arena, pairs * size, fused->data);
    ALLOCATE(arena, pairs * size, fused->energy);
    ALLOCATE(arena, pairs * size, fused->overlap);
    ALLOCATE(arena, pairs, fused->unseen);
    ALLOCATE(arena, pairs, fused->length);
    ALLOCATE(arena, strips_of(factors->capacity) * pairs, fused->reach);
    ALLOCATE(arena, pairs * LONGEST_RUN, fused->estimate_length);
    ALLOCATE(arena, pairs * LONGEST_RUN, fused->alignment);
    ALLOCATE(arena, pairs * 3 * size, fused->moments);
    ALLOCATE(arena, pairs * factors->stages, fused->risks);
    ALLOCATE(arena, pairs * task->model->truth_size, fused->work);
    *made = fused;
    return PETSC_SUCCESS;
}

static void analyse_pairs(Fused *fused, const Pools *pools)
{
    const Basis *basis = fused->factors->basis;
    const size_t n = fused->model->truth_size;
    const bool wide = fused->size < n;
    fused->pairs = pools->start[pools->count];
    basis->analyse_truth(basis, fused->pairs, pools->truth, fused->truth);
    basis->analyse_data(basis, fused->pairs, pools->data, fused->data);
    if (wide) {
        basis->synthesise(basis, fused->pairs, fused->truth, fused->work);
    }

    for (size_t p = 0; p < fused->pairs; p++) {
        const double *x = pools->truth + p * n;
        fused->unseen[p] = wide ? regtune_squared_distance(n, x, fused->work + p * n) : 0;
        fused->length[p] = regtune_dot(n, x, x);
    }
    for (size_t i = 0; isfinite(fused->radius) && i < fused->pairs * fused->size; i++) {
        fused->energy[i] = fused->data[i] * fused->data[i];
        fused->overlap[i] = fused->truth[i] * fused->data[i];
    }
}

static void add_moments(const Fused *fused, size_t pair, double *moments)
{
    const size_t size = fused->size;
    const double *singular = fused->factors->basis->singular;
    const double *t = fused->truth + pair * size;
    const double *c = fused->data + pair * size;
#pragma omp simd
    for (size_t i = 0; i < size; i++) {
        const double noise = c[i] - singular[i] * t[i];
        moments[i] += t[i] * t[i];
        moments[size + i] += t[i] * noise;
        moments[2 * size + i] += noise * noise;
    }
}

/* Also starts each pool's risks at what no λ recovers. */
static void pool_moments(Fused *fused, const Pools *pools)
{
    const size_t width = 3 * fused->size;
    const size_t stages = fused->factors->stages;
    memset(fused->moments, 0, pools->count * width * sizeof(double));
    for (size_t k = 0; k < pools->count; k++) {
        double unseen = 0;
        for (size_t p = pools->start[k]; p < pools->start[k + 1]; p++) {
            add_moments(fused, p, fused->moments + k * width);
            unseen += fused->unseen[p];
        }
        for (size_t stage = 0; stage < stages; stage++) {
            fused->risks[k * stages + stage] = unseen;
        }
    }
}

static PetscErrorCode load_weights(Fused *fused, size_t first)
{
    const Factors *factors = fused->factors;
    const size_t size = fused->size;
    PetscCall(regtune_factors_load(fused->factors, first));
    if (fused->weighted == first) {
        return PETSC_SUCCESS;
    }
    for (size_t stage = 0; stage < factors->count; stage++) {
        const double *gain = factors->gain + stage * size;
        const double *lost = factors->lost + stage * size;
        double *weights = fused->weights + stage * 3 * size;
        double *ceiling = fused->ceiling + stage / STRIP * size;
        for (size_t i = 0; i < size; i++) {
            weights[i] = lost[i] * lost[i];
            weights[size + i] = -2 * lost[i] * gain[i];
            weights[2 * size + i] = gain[i] * gain[i];
            ceiling[i] = PetscMax(stage % STRIP ? ceiling[i] : 0, gain[i] * gain[i]);
        }
    }
    fused->weighted = first;
    return PETSC_SUCCESS;
}

/* Vectors, each `stride` numbers after the one before. */
typedef struct {
    size_t count;
    const double *first;
    size_t stride;
} Rows;

/* out[i][j] = keep·out[i][j] + ⟨left[i], right[j]⟩, over the length of left's rows. */
static void pair_up(Rows left, Rows right, double keep, double *out, size_t stride)
{
    const int length = (int)left.stride;
    if (left.count == 1) {
        /* GEMM would first copy all of `right`. */
        cblas_dgemv(CblasRowMajor, CblasNoTrans, (int)right.count, length, 1, right.first,
                    (int)right.stride, left.first, 1, keep, out, 1);
        return;
    }
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)left.count, (int)right.count, length,
                1, left.first, length, right.first, (int)right.stride, keep, out, (int)stride);
}

static double careful_loss(const Fused *fused, size_t pair, size_t stage, double estimate_length)
{
    const size_t size = fused->size;
    const double *singular = fused->factors->basis->singular;
    const double *gain = fused->factors->gain + stage * size;
    const double *lost = fused->factors->lost + stage * size;
    const double *t = fused->truth + pair * size;
    const double *c = fused->data + pair * size;
    double distance = fused->unseen[pair];
    for (size_t i = 0; i < size; i++) {
        const double error = gain[i] * (c[i] - singular[i] * t[i]) - lost[i] * t[i];
        distance += error * error;
    }
    return regtune_truncate(distance, estimate_length, fused->length[pair], fused->radius);
}

/* Once truncation acts the loss is seldom small, so ‖a‖² − 2⟨a, b⟩ + ‖b‖² mostly serves. */
static void add_truncated(const Fused *fused, size_t pair, size_t offset, size_t count,
                          double *risks)
{
    const double radius = fused->radius;
    const double *estimate_length = fused->estimate_length + pair * LONGEST_RUN;
    double *loss = fused->alignment + pair * LONGEST_RUN;
    const double truth_length = fmin(fused->length[pair], radius * radius);
    const double shrink = fmin(1, radius / sqrt(fused->length[pair]));
    const double doubtful = CANCELLED * truth_length;

    double doubts = 0;
#pragma omp simd reduction(+ : doubts)
    for (size_t j = 0; j < count; j++) {
        const double pull = radius / sqrt(PetscMax(estimate_length[j], radius * radius));
        loss[j] = pull * (pull * estimate_length[j] - 2 * shrink * loss[j]) + truth_length;
        doubts += loss[j] < doubtful ? 1.0 : 0.0;
    }
    for (size_t j = 0; doubts > 0 && j < count; j++) {
        loss[j] = loss[j] < doubtful ? careful_loss(fused, pair, offset + j, estimate_length[j])
                                     : loss[j];
    }
    cblas_daxpy((int)count, 1, loss, 1, risks, 1);
}

static void truncate_run(Fused *fused, const Pools *pools, size_t offset, size_t count)
{
    const Factors *factors = fused->factors;
    const size_t size = fused->size;
    pair_up((Rows){fused->pairs, fused->energy, size},
            (Rows){count, fused->weights + (3 * offset + 2) * size, 3 * size}, 0,
            fused->estimate_length, LONGEST_RUN);
    pair_up((Rows){fused->pairs, fused->overlap, size},
            (Rows){count, factors->gain + offset * size, size}, 0, fused->alignment, LONGEST_RUN);

    for (size_t k = 0; k < pools->count; k++) {
        double *risks = fused->risks + k * factors->stages + factors->first + offset;
        memset(risks, 0, count * sizeof *risks);
        for (size_t p = pools->start[k]; p < pools->start[k + 1]; p++) {
            add_truncated(fused, p, offset, count, risks);
        }
    }
}

static bool may_leave_ball(const Fused *fused, size_t offset)
{
    if (isinf(fused->radius)) {
        return false;
    }
    const double estimates =
        regtune_max_norm(fused->pairs, fused->reach + offset / STRIP * fused->pairs);
    return fmax(estimates, regtune_max_norm(fused->pairs, fused->length)) >
           fused->radius * fused->radius;
}

static PetscErrorCode weigh_chunk(Fused *fused, const Pools *pools)
{
    const Factors *factors = fused->factors;
    const size_t size = fused->size;
    if (isfinite(fused->radius)) {
        pair_up((Rows){strips_of(factors->count), fused->ceiling, size},
                (Rows){fused->pairs, fused->energy, size}, 0, fused->reach, fused->pairs);
    }

    for (size_t offset = 0, end = 0; offset < factors->count; offset = end) {
        const bool truncating = may_leave_ball(fused, offset);
        while (end < factors->count && end - offset < LONGEST_RUN &&
               may_leave_ball(fused, end) == truncating) {
            end = PetscMin(end + STRIP, factors->count);
        }
        PetscCall(regtune_pulse());
        if (truncating) {
            truncate_run(fused, pools, offset, end - offset);
        } else {
            pair_up((Rows){pools->count, fused->moments, 3 * size},
                    (Rows){end - offset, fused->weights + 3 * offset * size, 3 * size}, 1,
                    fused->risks + factors->first + offset, factors->stages);
        }
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_fused_risks(Fused *fused, const Pools *pools, double *table)
{
    const Factors *factors = fused->factors;
    analyse_pairs(fused, pools);
    pool_moments(fused, pools);
    for (size_t first = 0; first < factors->stages; first += factors->capacity) {
        PetscCall(load_weights(fused, first));
        PetscCall(weigh_chunk(fused, pools));
    }

    const size_t points = factors->task->grid.count;
    for (size_t k = 0; k < pools->count; k++) {
        for (size_t j = 0; j < points; j++) {
            const double risk = fused->risks[k * factors->stages + factors->stage[j]];
            table[k * points + j] = risk < 0 ? 0 : risk;
        }
    }
    return PETSC_SUCCESS;
}
