#include "solver/spectral/truncation.h"

#include "base/lanes.h"
#include "base/vector.h"
#include "solver/spectral/product.h"

enum {
    TILE = 64,      /* pairs, whose products with a panel stay in the cache */
    MANY_PAIRS = 32 /* in a batch, for low-rank forms to repay their making */
};

/* A loss under this share of its terms has lost too many digits to their cancellation. */
static const double CANCELLED = 1e-4;

/* One of the two sums over components: ‖x_λ‖² = Σ c²·g², or ⟨x_λ, x⟩ = Σ tc·g. */
typedef struct {
    double *terms;         /* [pair][component]: c² or tc */
    const double *weights; /* [stage][component]: g² or g */
    LowRank *forms; /* of each panel's weights, made at first use; NULL if it would not pay */

    double *value; /* [pair of a tile][PANEL] */
} Sum;

struct Truncation {
    Arena *arena;
    const Factors *factors;
    const Components *pairs;
    size_t size; /* components */
    double radius;

    size_t loaded;   /* the first stage of the chunk that the next two belong to */
    double *squared; /* [stage][component]: g² */
    double *ceiling; /* [strip][component]: the largest g² */
    double *reach;   /* [strip][pair]: a bound on ‖x_λ‖² */
    Sum length, alignment;
    double *work;
};

static size_t strips_of(size_t stages)
{
    return (stages + STRIP - 1) / STRIP;
}

static PetscErrorCode create_sum(Arena *arena, const Factors *factors, const double *weights,
                                 Sum *sum)
{
    const size_t pairs = factors->task->batch;
    sum->weights = weights;
    ALLOCATE(arena, pairs * factors->basis->size, sum->terms);

    ALLOCATE(arena, TILE * PANEL, sum->value);
    if (pairs >= MANY_PAIRS && factors->capacity == factors->stages) {
        ALLOCATE(arena, factors->stages / PANEL + 1, sum->forms);
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_truncation_create(Arena *arena, const Factors *factors,
                                         const Components *pairs, Truncation **made)
{
    const size_t size = factors->basis->size;
    Truncation *truncation;
    ALLOCATE(arena, 1, truncation);
    *truncation =
        (Truncation){arena, factors, pairs, size, factors->task->radius, .loaded = SIZE_MAX};
    ALLOCATE(arena, factors->capacity * size, truncation->squared);
    ALLOCATE(arena, strips_of(factors->capacity) * size, truncation->ceiling);
    ALLOCATE(arena, strips_of(factors->capacity) * factors->task->batch, truncation->reach);
    ALLOCATE(arena, TILE * PANEL, truncation->work);
    PetscCall(create_sum(arena, factors, truncation->squared, &truncation->length));
    PetscCall(create_sum(arena, factors, factors->gain, &truncation->alignment));
    *made = truncation;
    return PETSC_SUCCESS;
}

static void load_chunk(Truncation *truncation)
{
    const Factors *factors = truncation->factors;
    const size_t size = truncation->size;
    for (size_t stage = 0; stage < factors->count; stage++) {
        const double *gain = factors->gain + stage * size;
        double *squared = truncation->squared + stage * size;
        double *ceiling = truncation->ceiling + stage / STRIP * size;
        for (size_t i = 0; i < size; i++) {
            squared[i] = gain[i] * gain[i];
            ceiling[i] = PetscMax(stage % STRIP ? ceiling[i] : 0, squared[i]);
        }
    }
    truncation->loaded = factors->first;
}

void regtune_truncation_begin(Truncation *truncation)
{
    const Factors *factors = truncation->factors;
    const Components *pairs = truncation->pairs;
    const size_t size = truncation->size;
    if (truncation->loaded != factors->first) {
        load_chunk(truncation);
    }
    for (size_t i = 0; factors->first == 0 && i < pairs->count * size; i++) {
        truncation->length.terms[i] = pairs->data[i] * pairs->data[i];
        truncation->alignment.terms[i] = pairs->truth[i] * pairs->data[i];
    }
    regtune_pair_up((Rows){strips_of(factors->count), truncation->ceiling, size},
                    (Rows){pairs->count, truncation->length.terms, size}, 0, truncation->reach,
                    pairs->count);
}

bool regtune_truncation_acts(const Truncation *truncation, size_t offset)
{
    const Components *pairs = truncation->pairs;
    const double estimates =
        regtune_max_norm(pairs->count, truncation->reach + offset / STRIP * pairs->count);
    return fmax(estimates, regtune_max_norm(pairs->count, pairs->length)) >
           truncation->radius * truncation->radius;
}

/* Fills the sum's values for the tile that begins at `pair`. */
static PetscErrorCode evaluate(const Truncation *truncation, Sum *sum, size_t pair, size_t offset,
                               size_t count)
{
    const size_t size = truncation->size;
    const size_t first = offset / PANEL * PANEL;
    LowRank *form = sum->forms ? &sum->forms[offset / PANEL] : NULL;
    if (form && !form->basis) {
        const Rows panel = {PetscMin(PANEL, truncation->factors->count - first),
                            sum->weights + first * size, size};
        PetscCall(regtune_low_rank_create(truncation->arena, panel, form));
    }

    const Rows terms = {PetscMin(TILE, truncation->pairs->count - pair), sum->terms + pair * size,
                        size};
    if (form && form->rank) {
        regtune_low_rank_pair_up(terms, form, offset - first, count, truncation->work, sum->value);
    } else {
        regtune_pair_up(terms, (Rows){count, sum->weights + offset * size, size}, 0, sum->value,
                        PANEL);
    }
    return PETSC_SUCCESS;
}

static double careful_loss(const Truncation *truncation, size_t pair, size_t stage,
                           double estimate_length)
{
    const size_t size = truncation->size;
    const Components *pairs = truncation->pairs;
    const double *singular = truncation->factors->basis->singular;
    const double *gain = truncation->factors->gain + stage * size;
    const double *lost = truncation->factors->lost + stage * size;
    const double *t = pairs->truth + pair * size;
    const double *c = pairs->data + pair * size;
    double distance = pairs->unseen[pair];
    for (size_t i = 0; i < size; i++) {
        const double error = gain[i] * (c[i] - singular[i] * t[i]) - lost[i] * t[i];
        distance += error * error;
    }
    return regtune_truncate(distance, estimate_length, pairs->length[pair], truncation->radius);
}

/* Once truncation acts the loss is seldom small, so ‖a‖² − 2⟨a, b⟩ + ‖b‖² mostly serves. */
CLONED static void add_losses(const Truncation *truncation, size_t pair, size_t offset,
                              size_t count, double *risks)
{
    const double radius = truncation->radius;
    const double *estimate_length = truncation->length.value + pair % TILE * PANEL;
    const double *alignment = truncation->alignment.value + pair % TILE * PANEL;
    const double truth_length = fmin(truncation->pairs->length[pair], radius * radius);
    const double shrink = fmin(1, radius / sqrt(truncation->pairs->length[pair]));
    const double doubtful = CANCELLED * truth_length;

    double loss[PANEL];
    double doubts = 0;
#pragma omp simd reduction(+ : doubts)
    for (size_t j = 0; j < count; j++) {
        const double pull = radius / sqrt(PetscMax(estimate_length[j], radius * radius));
        loss[j] = pull * (pull * estimate_length[j] - 2 * shrink * alignment[j]) + truth_length;
        doubts += loss[j] < doubtful ? 1.0 : 0.0;
    }
    for (size_t j = 0; doubts > 0 && j < count; j++) {
        if (loss[j] < doubtful) {
            loss[j] = careful_loss(truncation, pair, offset + j, estimate_length[j]);
        }
    }
    for (size_t j = 0; j < count; j++) {
        risks[j] += loss[j];
    }
}

PetscErrorCode regtune_truncation_risks(Truncation *truncation, const Pools *pools, size_t offset,
                                        size_t count, double *risks)
{
    const Factors *factors = truncation->factors;
    for (size_t k = 0; k < pools->count; k++) {
        double *run = risks + k * factors->stages + factors->first + offset;
        memset(run, 0, count * sizeof *run);
        for (size_t pair = pools->start[k]; pair < pools->start[k + 1]; pair++) {
            if (pair % TILE == 0) {
                PetscCall(evaluate(truncation, &truncation->length, pair, offset, count));
                PetscCall(evaluate(truncation, &truncation->alignment, pair, offset, count));
            }
            add_losses(truncation, pair, offset, count, run);
        }
    }
    return PETSC_SUCCESS;
}
