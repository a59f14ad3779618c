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
#include "solver/spectral/fused.h"

#include "base/lanes.h"
#include "base/pulse.h"
#include "base/vector.h"
#include "solver/spectral/product.h"
#include "solver/spectral/truncation.h"

struct Fused {
    Factors *factors;
    const Model *model;
    size_t size;            /* components */
    Truncation *truncation; /* NULL for the squared loss */

    size_t weighted; /* the first stage of the chunk that `weights` belongs to */
    double *weights; /* [stage][r², −2rg, g²] */

    Components pairs;
    double *moments; /* [pool][t², tn, n²] */
    double *risks;   /* [pool][stage] */
    double *work;
};

PetscErrorCode regtune_fused_create(Arena *arena, Factors *factors, Fused **made)
{
    const Task *task = factors->task;
    const size_t size = factors->basis->size;
    const size_t pairs = task->batch;
    Fused *fused;
    ALLOCATE(arena, 1, fused);
    *fused = (Fused){.factors = factors, .model = task->model, .size = size, .weighted = SIZE_MAX};

    ALLOCATE(arena, factors->capacity * 3 * size, fused->weights);
    ALLOCATE(arena, pairs * size, fused->pairs.truth);
    ALLOCATE(arena, pairs * size, fused->pairs.data);
    ALLOCATE(arena, pairs, fused->pairs.unseen);
    ALLOCATE(arena, pairs, fused->pairs.length);
    ALLOCATE(arena, pairs * 3 * size, fused->moments);
    ALLOCATE(arena, pairs * factors->stages, fused->risks);
    ALLOCATE(arena, pairs * task->model->truth_size, fused->work);
    if (task->loss == FUSED_TRUNCATED && isfinite(task->radius)) {
        PetscCall(regtune_truncation_create(arena, factors, &fused->pairs, &fused->truncation));
    }
    *made = fused;
    return PETSC_SUCCESS;
}

static void analyse_pairs(Fused *fused, const Pools *pools)
{
    const Basis *basis = fused->factors->basis;
    const size_t n = fused->model->truth_size;
    const bool wide = fused->size < n;
    Components *pairs = &fused->pairs;
    pairs->count = pools->start[pools->count];
    if (pools->components) {
        memcpy(pairs->truth, pools->components, pairs->count * n * sizeof(double));
    } else {
        basis->analyse_truth(basis, pairs->count, pools->truth, pairs->truth);
    }
    basis->analyse_data(basis, pairs->count, pools->data, pairs->data);
    if (wide) {
        basis->synthesise(basis, pairs->count, pairs->truth, fused->work);
    }

    for (size_t p = 0; p < pairs->count; p++) {
        const double *x = pools->truth + p * n;
        pairs->unseen[p] = wide ? regtune_squared_distance(n, x, fused->work + p * n) : 0;
        pairs->length[p] = regtune_dot(n, x, x);
    }
}

CLONED static void add_moments(const Fused *fused, size_t pair, double *moments)
{
    const size_t size = fused->size;
    const double *singular = fused->factors->basis->singular;
    const double *t = fused->pairs.truth + pair * size;
    const double *c = fused->pairs.data + pair * size;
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
            unseen += fused->pairs.unseen[p];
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
        for (size_t i = 0; i < size; i++) {
            weights[i] = lost[i] * lost[i];
            weights[size + i] = -2 * lost[i] * gain[i];
            weights[2 * size + i] = gain[i] * gain[i];
        }
    }
    fused->weighted = first;
    return PETSC_SUCCESS;
}

static bool truncates(const Fused *fused, size_t offset)
{
    return fused->truncation && regtune_truncation_acts(fused->truncation, offset);
}

/* Strips that are alike are joined into runs, within a panel. */
static PetscErrorCode weigh_chunk(Fused *fused, const Pools *pools)
{
    const Factors *factors = fused->factors;
    const size_t size = fused->size;
    if (fused->truncation) {
        regtune_truncation_begin(fused->truncation);
    }

    for (size_t offset = 0, end = 0; offset < factors->count; offset = end) {
        const bool truncating = truncates(fused, offset);
        do {
            end = PetscMin(end + STRIP, factors->count);
        } while (end < factors->count && end % PANEL && truncates(fused, end) == truncating);

        PetscCall(regtune_pulse());
        if (truncating) {
            PetscCall(regtune_truncation_risks(fused->truncation, pools, offset, end - offset,
                                               fused->risks));
        } else {
            regtune_pair_up((Rows){pools->count, fused->moments, 3 * size},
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
