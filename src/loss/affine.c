#include "loss/loss.h"

typedef struct {
    double gain;
    double residual;
} Regression;

/* Of the truth on x. Both are taken from their first entry, so that a constant has no spread. */
static Regression regress(size_t size, const double *x, const double *truth)
{
    double sum[2] = {0};
    for (size_t i = 0; i < size; i++) {
        sum[0] += x[i] - x[0];
        sum[1] += truth[i] - truth[0];
    }
    const double mean[] = {x[0] + sum[0] / (double)size, truth[0] + sum[1] / (double)size};
    double squares = 0;
    double product = 0;
    for (size_t i = 0; i < size; i++) {
        squares += PetscSqr(x[i] - mean[0]);
        product += (x[i] - mean[0]) * (truth[i] - mean[1]);
    }
    Regression fit = {squares > 0 ? product / squares : 0, 0};
    for (size_t i = 0; i < size; i++) {
        fit.residual += PetscSqr(fit.gain * (x[i] - mean[0]) - (truth[i] - mean[1]));
    }
    return fit;
}

static PetscErrorCode score(Scorer *scorer, const Estimate *estimate, double *value)
{
    *value = regress(scorer->model->truth_size, estimate->x, scorer->truth).residual;
    return PETSC_SUCCESS;
}

static double error(const Scorer *scorer, const double *x)
{
    const Regression fit = regress(scorer->model->truth_size, x, scorer->truth);
    return fit.gain != 0 ? fit.residual / PetscSqr(fit.gain) : fit.residual;
}

const Loss regtune_affine = {
    .id = {"affine", "the least ‖a·x_λ + b − x‖², for pairs whose gain or offset differ"},
    .quadratic = true,
    .sum_of_squares = true,
    .score = score,
    .error = error,
};
