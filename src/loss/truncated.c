/* The squared error after both signals are pulled into the ball of the given radius about x₀. */
#include "loss/loss.h"

#include "base/vector.h"

static double squared_length(const Scorer *scorer, const double *x)
{
    const size_t size = scorer->model->truth_size;
    const double *prior = scorer->model->map.prior;
    return prior ? regtune_squared_distance(size, x, prior) : regtune_dot(size, x, x);
}

static double shrinkage(const Scorer *scorer, const double *x)
{
    return fmin(1, scorer->radius / sqrt(squared_length(scorer, x)));
}

static PetscErrorCode score(Scorer *scorer, const Estimate *estimate, double *value)
{
    const double *prior = scorer->model->map.prior;
    const double shrink_estimate = shrinkage(scorer, estimate->x);
    const double shrink_truth = shrinkage(scorer, scorer->truth);

    double sum = 0;
    for (size_t i = 0; i < scorer->model->truth_size; i++) {
        const double centre = prior ? prior[i] : 0;
        const double difference = shrink_estimate * (estimate->x[i] - centre) -
                                  shrink_truth * (scorer->truth[i] - centre);
        sum += difference * difference;
    }
    *value = sum;
    return PETSC_SUCCESS;
}

static PetscErrorCode bound(Scorer *scorer, double *value)
{
    *value = 4 * scorer->radius * scorer->radius;
    return PETSC_SUCCESS;
}

static bool outside(const Scorer *scorer)
{
    return shrinkage(scorer, scorer->truth) < 1 - 1e-6;
}

const Loss regtune_truncated = {
    .id = {"truncated", "the squared error within the ball of --radius"},
    .fused = FUSED_TRUNCATED,
    .quadratic = true,
    .score = score,
    .bound = bound,
    .outside = outside,
};
