/* Structural similarity (Wang, Bovik, Sheikh and Simoncelli, IEEE Trans. Image Process. 13, 2004),
 * with scikit-image's defaults: the mean over every whole window, with sample covariances. */
#include "loss/loss.h"

enum {
    SIDE = 7 /* of a window */
};

/* The paper's K₁ and K₂. */
static const double MEAN_FLOOR = 0.01;
static const double SPREAD_FLOOR = 0.03;

/* Means over the windows. Values are in units of the peak, and less the truth's first entry, which
 * keeps the variances' digits. */
typedef struct {
    double *truth, *truth_square;
    double *x, *x_square, *product;
} Moments;

/* Overwrites the front of `values`, and returns the number of windows. */
static size_t take_window_means(const Model *model, double *values)
{
    size_t outer = model->channels;
    size_t inner = regtune_shape_size(model->shape);
    for (int axis = 0; axis < model->shape.axes; axis++) {
        const size_t extent = model->shape.extent[axis];
        inner /= extent;
        const size_t kept = (extent - SIDE + 1) * inner;
        for (size_t slab = 0; slab < outer; slab++) {
            const double *from = values + slab * extent * inner;
            for (size_t i = 0; i < kept; i++) {
                double sum = 0;
                for (size_t k = 0; k < SIDE; k++) {
                    sum += from[i + k * inner];
                }
                values[slab * kept + i] = sum / SIDE;
            }
        }
        outer *= extent - SIDE + 1;
    }
    return outer;
}

static PetscErrorCode prepare(Arena *arena, Scorer *scorer)
{
    const Model *model = scorer->model;
    for (int axis = 0; axis < model->shape.axes; axis++) {
        REQUIRE(model->shape.extent[axis] >= SIDE,
                "the loss ssim needs %d entries along each axis, and a sample is %s; give "
                "--channels if "
                "a short axis holds colours, or use --loss psnr",
                SIDE, regtune_shape_text(model->shape).text);
    }
    Moments *moments;
    ALLOCATE(arena, 1, moments);
    ALLOCATE(arena, model->truth_size, moments->truth);
    ALLOCATE(arena, model->truth_size, moments->truth_square);
    ALLOCATE(arena, model->truth_size, moments->x);
    ALLOCATE(arena, model->truth_size, moments->x_square);
    ALLOCATE(arena, model->truth_size, moments->product);
    scorer->state = moments;
    return PETSC_SUCCESS;
}

static void take_moments(const Scorer *scorer, const double *sample, double *mean, double *square)
{
    for (size_t i = 0; i < scorer->model->truth_size; i++) {
        mean[i] = (sample[i] - scorer->truth[0]) / scorer->peak;
        square[i] = mean[i] * mean[i];
    }
    take_window_means(scorer->model, mean);
    take_window_means(scorer->model, square);
}

static PetscErrorCode begin(Scorer *scorer)
{
    const Moments *moments = scorer->state;
    take_moments(scorer, scorer->truth, moments->truth, moments->truth_square);
    return PETSC_SUCCESS;
}

static PetscErrorCode score(Scorer *scorer, const Estimate *estimate, double *value)
{
    const Moments *m = scorer->state;
    const double *truth = scorer->truth;
    take_moments(scorer, estimate->x, m->x, m->x_square);
    for (size_t i = 0; i < scorer->model->truth_size; i++) {
        m->product[i] =
            (estimate->x[i] - truth[0]) * (truth[i] - truth[0]) / PetscSqr(scorer->peak);
    }
    const size_t windows = take_window_means(scorer->model, m->product);

    const double unbiased = 1 / (1 - pow(SIDE, -scorer->model->shape.axes));
    const double level = truth[0] / scorer->peak;
    double sum = 0;
    for (size_t i = 0; i < windows; i++) {
        const double a = m->x[i] + level;
        const double b = m->truth[i] + level;
        const double variances =
            m->x_square[i] - PetscSqr(m->x[i]) + m->truth_square[i] - PetscSqr(m->truth[i]);
        const double covariance = m->product[i] - m->x[i] * m->truth[i];
        sum += 1 - (2 * a * b + PetscSqr(MEAN_FLOOR)) *
                       (2 * unbiased * covariance + PetscSqr(SPREAD_FLOOR)) /
                       ((a * a + b * b + PetscSqr(MEAN_FLOOR)) *
                        (unbiased * variances + PetscSqr(SPREAD_FLOOR)));
    }
    *value = sum < 0 ? 0 : sum / (double)windows;
    return PETSC_SUCCESS;
}

const Loss regtune_ssim = {
    .id = {"ssim", "1 − SSIM, as in scikit-image"},
    .quadratic = true,
    .needs_peak = true,
    .prepare = prepare,
    .begin = begin,
    .score = score,
};
