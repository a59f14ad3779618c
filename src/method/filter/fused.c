/* In the singular basis let t be the truth, c the data, n = c − st the noise, g the gain and r the
 * lost part. The error's components are gn − rt, so
 *
 *     ‖x_λ − x‖² = Σ r²·t² − 2rg·tn + g²·n²,
 *
 * an inner product of weights that depend on λ with moments that depend on the pair. Unlike
 * ‖x_λ‖² − 2⟨x_λ, x⟩ + ‖x‖², it does not cancel when the noise is small. It is also linear in the
 * moments, so a pool of pairs costs as much as one pair.
 *
 * Truncation is not linear. But it acts only where x_λ or x leaves the ball, which for most pairs
 * is at the smallest λ or nowhere; only those stages are computed pair by pair. */
#include "method/filter/fused.h"

#include "base/pulse.h"
#include "base/vector.h"

#include <cblas.h>

enum {
    STRIP = 64 /* stages that are computed pair by pair at once */
};

struct Fused {
    Factors *factors;
    const Model *model;
    size_t size;   /* components */
    double radius; /* infinite for the squared loss */

    size_t weighted; /* the first stage of the chunk that `weights` belongs to */
    double *weights; /* [stage][r², −2rg, g²] */
    double *ceiling; /* [strip][the largest g² of each component] */

    /* For each pair. */
    double *truth, *data;               /* t and c */
    double *energy;                     /* c² */
    double *moments;                    /* t², tn, n² */
    double *unseen;                     /* ‖x‖² outside the basis, which no λ recovers */
    double *length;                     /* ‖x‖² */
    double *reach;                      /* a bound on ‖x_λ‖² over a strip */
    double *strip_length, *strip_error; /* [pair][stage of the strip] */

    double *pooled; /* [pool][moments] */
    double *risks;  /* [pool][stage] */
    double *work;
};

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
    ALLOCATE(arena, (factors->capacity / STRIP + 1) * size, fused->ceiling);
    ALLOCATE(arena, pairs * size, fused->truth);
    ALLOCATE(arena, pairs * size, fused->data);
    ALLOCATE(arena, pairs * size, fused->energy);
    ALLOCATE(arena, pairs * 3 * size, fused->moments);
    ALLOCATE(arena, pairs, fused->unseen);
    ALLOCATE(arena, pairs, fused->length);
    ALLOCATE(arena, pairs, fused->reach);
    ALLOCATE(arena, pairs * STRIP, fused->strip_length);
    ALLOCATE(arena, pairs * STRIP, fused->strip_error);
    ALLOCATE(arena, pairs * 3 * size, fused->pooled);
    ALLOCATE(arena, pairs * factors->stages, fused->risks);
    ALLOCATE(arena, pairs * task->model->truth_size, fused->work);
    *made = fused;
    return PETSC_SUCCESS;
}

static void take_moments(Fused *fused, size_t pairs, const Pools *pools)
{
    const Basis *basis = fused->factors->basis;
    const size_t size = fused->size;
    const size_t n = fused->model->truth_size;
    basis->analyse_truth(basis, pairs, pools->truth, fused->truth);
    basis->analyse_data(basis, pairs, pools->data, fused->data);
    if (size < n) {
        basis->synthesise(basis, pairs, fused->truth, fused->work);
    }

    for (size_t p = 0; p < pairs; p++) {
        const double *x = pools->truth + p * n;
        const double *t = fused->truth + p * size;
        const double *c = fused->data + p * size;
        double *moments = fused->moments + p * 3 * size;
#pragma omp simd
        for (size_t i = 0; i < size; i++) {
            const double noise = c[i] - basis->singular[i] * t[i];
            moments[i] = t[i] * t[i];
            moments[size + i] = t[i] * noise;
            moments[2 * size + i] = noise * noise;
            fused->energy[p * size + i] = c[i] * c[i];
        }
        fused->unseen[p] = size < n ? regtune_squared_distance(n, x, fused->work + p * n) : 0;
        fused->length[p] = regtune_dot(n, x, x);
    }
}

static void pool_moments(Fused *fused, const Pools *pools)
{
    const size_t width = 3 * fused->size;
    const size_t stages = fused->factors->stages;
    memset(fused->pooled, 0, pools->count * width * sizeof(double));
    for (size_t k = 0; k < pools->count; k++) {
        double unseen = 0;
        for (size_t p = pools->start[k]; p < pools->start[k + 1]; p++) {
            cblas_daxpy((int)width, 1, fused->moments + p * width, 1, fused->pooled + k * width, 1);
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

/* out[row][stage] += ⟨moments[row], weights[stage]⟩ for vectors of `width` entries. */
static void weigh(const Fused *fused, size_t rows, const double *moments, size_t stages,
                  const double *weights, size_t width, double keep, double *out, size_t stride)
{
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, (int)rows, (int)stages, (int)width, 1,
                moments, (int)width, weights, (int)(3 * fused->size), keep, out, (int)stride);
}

static bool strip_may_leave_ball(Fused *fused, size_t pairs, size_t offset)
{
    if (isinf(fused->radius)) {
        return false;
    }
    const int size = (int)fused->size;
    cblas_dgemv(CblasRowMajor, CblasNoTrans, (int)pairs, size, 1, fused->energy, size,
                fused->ceiling + offset / STRIP * fused->size, 1, 0, fused->reach, 1);
    return fmax(regtune_max_norm(pairs, fused->reach), regtune_max_norm(pairs, fused->length)) >
           fused->radius * fused->radius;
}

static void truncate_strip(Fused *fused, const Pools *pools, size_t offset, size_t count)
{
    const size_t pairs = pools->start[pools->count];
    const size_t size = fused->size;
    const double *weights = fused->weights + offset * 3 * size;
    weigh(fused, pairs, fused->moments, count, weights, 3 * size, 0, fused->strip_error, STRIP);
    weigh(fused, pairs, fused->energy, count, weights + 2 * size, size, 0, fused->strip_length,
          STRIP);

    for (size_t k = 0; k < pools->count; k++) {
        double *risks = fused->risks + k * fused->factors->stages + fused->weighted + offset;
        memset(risks, 0, count * sizeof *risks);
        for (size_t p = pools->start[k]; p < pools->start[k + 1]; p++) {
            for (size_t j = 0; j < count; j++) {
                risks[j] += regtune_truncate(fused->strip_error[p * STRIP + j] + fused->unseen[p],
                                             fused->strip_length[p * STRIP + j], fused->length[p],
                                             fused->radius);
            }
        }
    }
}

static PetscErrorCode weigh_chunk(Fused *fused, const Pools *pools)
{
    const Factors *factors = fused->factors;
    const size_t width = 3 * fused->size;
    for (size_t offset = 0; offset < factors->count; offset += STRIP) {
        const size_t count = PetscMin(STRIP, factors->count - offset);
        PetscCall(regtune_pulse());
        if (strip_may_leave_ball(fused, pools->start[pools->count], offset)) {
            truncate_strip(fused, pools, offset, count);
        } else {
            weigh(fused, pools->count, fused->pooled, count, fused->weights + offset * width, width,
                  1, fused->risks + factors->first + offset, factors->stages);
        }
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_fused_risks(Fused *fused, const Pools *pools, double *table)
{
    const Factors *factors = fused->factors;
    take_moments(fused, pools->start[pools->count], pools);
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
