/* The Kullback-Leibler divergence after both signals are projected, in that same divergence, on the
 * ball of radius r about the point whose entries are all 2r. Entries within it lie in [r, 3r]. */
#include "loss/loss.h"

#include "base/pulse.h"

#include <float.h>

enum {
    CENTRE = 2, /* in radii */
    MAX_STEPS = 100,
};

typedef struct {
    double *truth; /* both projected */
    double *estimate;
    double *logarithm; /* log(x / centre) of the signal being projected */
} Projections;

/* In radii. */
static double distance_from_centre(const Scorer *scorer, const double *x)
{
    double sum = 0;
    for (size_t i = 0; i < scorer->model->truth_size; i++) {
        sum += PetscSqr(x[i] / scorer->radius - CENTRE);
    }
    return sqrt(sum);
}

/* With a multiplier μ for the ball, an entry of the projection is centre·(1 + d), where
 * log(1 + d) + μd = logarithm. That is convex in log(1 + d), so Newton's method falls to the root
 * from above. */
static double deviation(double logarithm, double multiplier)
{
    double s = logarithm / (1 + multiplier);
    if (logarithm > 1) {
        s = fmin(s, log1p(logarithm / multiplier));
    }
    double fall = INFINITY;
    for (int k = 0; k < MAX_STEPS && fall > 1e-8; k++) {
        const double d = expm1(s);
        fall = (s + multiplier * d - logarithm) / (1 + multiplier * (1 + d));
        s -= fall;
    }
    return expm1(s);
}

/* Finds the multiplier by Newton's method on 1/‖d‖, which is nearly linear, within a bracket. */
static PetscErrorCode find_deviations(size_t size, const double *logarithm, double *d)
{
    double low = 0;
    double high = 0;
    for (size_t i = 0; i < size; i++) {
        high += PetscSqr(logarithm[i]);
    }
    high = CENTRE * sqrt(high);

    double multiplier = high;
    for (int k = 0; k < MAX_STEPS; k++) {
        double square = 0;
        double decline = 0;
        for (size_t i = 0; i < size; i++) {
            d[i] = deviation(logarithm[i], multiplier);
            square += d[i] * d[i];
            decline += d[i] * d[i] * (1 + d[i]) / (1 + multiplier * (1 + d[i]));
        }
        const double overshoot = CENTRE * sqrt(square) - 1;
        if (fabs(overshoot) <= 1e-13) {
            break;
        }
        low = overshoot > 0 ? multiplier : low;
        high = overshoot > 0 ? high : multiplier;
        const double next = multiplier + overshoot * square / decline;
        multiplier = low < next && next < high ? next : (low + high) / 2;
        PetscCall(regtune_pulse());
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode project(const Scorer *scorer, const double *x, double *projection)
{
    const size_t size = scorer->model->truth_size;
    if (distance_from_centre(scorer, x) <= 1) {
        memcpy(projection, x, size * sizeof *x);
        return PETSC_SUCCESS;
    }

    const Projections *projections = scorer->state;
    const double centre = CENTRE * scorer->radius;
    for (size_t i = 0; i < size; i++) {
        projections->logarithm[i] = log(fmax(x[i], DBL_MIN)) - log(centre);
    }
    PetscCall(find_deviations(size, projections->logarithm, projection));
    for (size_t i = 0; i < size; i++) {
        projection[i] = centre * (1 + projection[i]);
    }
    return PETSC_SUCCESS;
}

static PetscErrorCode prepare(Arena *arena, Scorer *scorer)
{
    REQUIRE(scorer->penalty->f.type == &regtune_negentropy,
            "the loss bregman-projected needs the method entropy; for this method use --loss %s",
            scorer->penalty->f.type == &regtune_quadratic ? "truncated" : "bregman or truncated");
    Projections *projections;
    ALLOCATE(arena, 1, projections);
    ALLOCATE(arena, scorer->model->truth_size, projections->truth);
    ALLOCATE(arena, scorer->model->truth_size, projections->estimate);
    ALLOCATE(arena, scorer->model->truth_size, projections->logarithm);
    scorer->state = projections;
    return PETSC_SUCCESS;
}

static PetscErrorCode begin(Scorer *scorer)
{
    for (size_t i = 0; i < scorer->model->truth_size; i++) {
        REQUIRE(scorer->truth[i] >= 0,
                "a truth has the negative entry %g, which the loss bregman-projected cannot "
                "project; use --loss squared",
                scorer->truth[i]);
    }
    const Projections *projections = scorer->state;
    return project(scorer, scorer->truth, projections->truth);
}

static PetscErrorCode score(Scorer *scorer, const Estimate *estimate, double *value)
{
    const Projections *projections = scorer->state;
    PetscCall(project(scorer, estimate->x, projections->estimate));
    *value = regtune_kullback_leibler(scorer->model->truth_size, projections->truth,
                                      projections->estimate);
    return PETSC_SUCCESS;
}

/* 4r sup ‖log z‖. Within the ball, log z is at most log 2 away from its value at the centre. */
static PetscErrorCode bound(Scorer *scorer, double *value)
{
    const double at_centre =
        sqrt((double)scorer->model->truth_size) * fabs(log(CENTRE * scorer->radius));
    *value = 4 * scorer->radius * (at_centre + log(CENTRE / (CENTRE - 1.0)));
    return PETSC_SUCCESS;
}

static bool outside(const Scorer *scorer)
{
    return distance_from_centre(scorer, scorer->truth) > 1 + 1e-6;
}

const Loss regtune_bregman_projected = {
    .id = {"bregman-projected", "the entropy's divergence within a ball of --radius r about 2r"},
    .prepare = prepare,
    .begin = begin,
    .score = score,
    .bound = bound,
    .outside = outside,
};
