#include "loss/loss.h"

#include "base/vector.h"

/* Errors under the rounding of the peak count as that, so that the loss is finite. */
static const double LEAST_ERROR = 1e-32;

static PetscErrorCode score(Scorer *scorer, const Estimate *estimate, double *value)
{
    const size_t size = scorer->model->truth_size;
    const double error = regtune_squared_distance(size, estimate->x, scorer->truth) / (double)size;
    *value = 10 * log10(error / PetscSqr(scorer->peak) + LEAST_ERROR);
    return PETSC_SUCCESS;
}

const Loss regtune_psnr = {
    .id = {"psnr", "the PSNR in dB, negated"},
    .quadratic = true,
    .decibels = true,
    .needs_peak = true,
    .score = score,
};
