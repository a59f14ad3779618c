#include "solver/admm32/torus.h"

static size_t fast_extent(size_t least)
{
    for (size_t extent = least;; extent++) {
        size_t rest = extent;
        for (size_t factor = 2; factor <= 5; factor++) {
            while (rest % factor == 0) {
                rest /= factor;
            }
        }
        if (rest == 1 && (extent % 4 == 0 || extent < 16)) {
            return extent;
        }
    }
}

static void destroy_plan(void *plan)
{
    fftwf_destroy_plan(plan);
}

PetscErrorCode regtune_torus_create(Arena *arena, Shape frame, bool wrap, Torus *torus)
{
    while (frame.axes < 3) {
        frame = regtune_shape_stack(1, frame);
    }
    *torus = (Torus){.frame = frame, .shape = frame};
    int extent[3];
    for (int axis = 0; axis < 3; axis++) {
        torus->shape.extent[axis] = wrap ? frame.extent[axis] : fast_extent(frame.extent[axis]);
        extent[axis] = (int)torus->shape.extent[axis];
    }
    torus->size = regtune_shape_size(torus->shape);
    torus->frequencies = torus->size / torus->shape.extent[2] * (torus->shape.extent[2] / 2 + 1);
    ALLOCATE(arena, torus->size, torus->signal);
    ALLOCATE(arena, 2 * torus->frequencies, torus->spectrum);

    /* A measured plan could differ from rank to rank, and the results' bits with it. */
    fftwf_complex *spectrum = (fftwf_complex *)torus->spectrum;
    torus->forward = fftwf_plan_dft_r2c(3, extent, torus->signal, spectrum, FFTW_ESTIMATE);
    PetscCall(regtune_defer(arena, destroy_plan, torus->forward));
    torus->backward = fftwf_plan_dft_c2r(3, extent, spectrum, torus->signal, FFTW_ESTIMATE);
    return regtune_defer(arena, destroy_plan, torus->backward);
}

void regtune_torus_transform(const Torus *torus, const float *x)
{
    fftwf_execute_dft_r2c(torus->forward, (float *)x, (fftwf_complex *)torus->spectrum);
}

void regtune_torus_invert(const Torus *torus, float *x)
{
    fftwf_execute_dft_c2r(torus->backward, (fftwf_complex *)torus->spectrum, x);
}

void regtune_torus_extract(const Torus *torus, const float *x, double factor, double level,
                           double *sample)
{
    const size_t width = torus->frame.extent[2];
    for (size_t row = 0; row < torus->frame.extent[0] * torus->frame.extent[1]; row++) {
        const float *from = x + regtune_torus_row(torus, row);
        for (size_t i = 0; i < width; i++) {
            sample[row * width + i] = factor * from[i] + level;
        }
    }
}

void regtune_torus_add(const Torus *torus, const double *sample, double factor, float *x)
{
    const size_t width = torus->frame.extent[2];
    for (size_t row = 0; row < torus->frame.extent[0] * torus->frame.extent[1]; row++) {
        float *to = x + regtune_torus_row(torus, row);
        for (size_t i = 0; i < width; i++) {
            to[i] += (float)(factor * sample[row * width + i]);
        }
    }
}
