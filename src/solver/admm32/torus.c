#include "solver/admm32/torus.h"

static void destroy_plan(void *plan)
{
    fftwf_destroy_plan(plan);
}

Window regtune_torus_window(Window window)
{
    Window full = {.shape = regtune_shape_volume(window.shape), .stride = window.stride};
    memcpy(full.first + 3 - window.shape.axes, window.first,
           (size_t)window.shape.axes * sizeof *full.first);
    return full;
}

PetscErrorCode regtune_torus_create(Arena *arena, Space frame, Shape shape, Torus *torus)
{
    *torus = (Torus){.frame = regtune_torus_window((Window){.shape = frame.shape, .stride = 1}),
                     .shape = regtune_shape_volume(shape),
                     .channels = frame.channels};
    int extent[3];
    for (int axis = 0; axis < 3; axis++) {
        if (!shape.axes) {
            torus->shape.extent[axis] = regtune_fast_extent(torus->frame.shape.extent[axis]);
        }
        extent[axis] = (int)torus->shape.extent[axis];
    }
    torus->points = regtune_shape_size(torus->shape);
    const size_t kept = torus->points / torus->shape.extent[2] * (torus->shape.extent[2] / 2 + 1);
    torus->size = frame.channels * torus->points;
    torus->frequencies = frame.channels * kept;
    ALLOCATE(arena, torus->size, torus->signal);
    ALLOCATE(arena, 2 * torus->frequencies, torus->spectrum);

    /* A measured plan could differ from rank to rank, and the results' bits with it. */
    fftwf_complex *spectrum = (fftwf_complex *)torus->spectrum;
    torus->forward =
        fftwf_plan_many_dft_r2c(3, extent, (int)frame.channels, torus->signal, NULL, 1,
                                (int)torus->points, spectrum, NULL, 1, (int)kept, FFTW_ESTIMATE);
    PetscCall(regtune_defer(arena, destroy_plan, torus->forward));
    torus->backward =
        fftwf_plan_many_dft_c2r(3, extent, (int)frame.channels, spectrum, NULL, 1, (int)kept,
                                torus->signal, NULL, 1, (int)torus->points, FFTW_ESTIMATE);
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
    const size_t width = torus->frame.shape.extent[2];
    for (size_t row = 0; row < regtune_torus_rows(torus, &torus->frame); row++) {
        const float *from = x + regtune_torus_row(torus, &torus->frame, row);
        for (size_t i = 0; i < width; i++) {
            sample[row * width + i] = factor * from[i] + level;
        }
    }
}

void regtune_torus_place(const Torus *torus, const Window *window, const double *sample,
                         double factor, float *x)
{
    const size_t width = window->shape.extent[2];
    memset(x, 0, torus->size * sizeof *x);
    for (size_t row = 0; row < regtune_torus_rows(torus, window); row++) {
        float *to = x + regtune_torus_row(torus, window, row);
        for (size_t i = 0; i < width; i++) {
            to[i * window->stride] = (float)(factor * sample[row * width + i]);
        }
    }
}

static size_t stride_of(const Torus *torus, int axis)
{
    const size_t *extent = torus->shape.extent;
    return axis == 2 ? 1 : axis == 1 ? extent[2] : extent[1] * extent[2];
}

/* The layer `to` along an axis becomes a · layer `first` + b · layer `second`. */
static void mix_layers(const Torus *torus, int axis, size_t to, float a, size_t first, float b,
                       size_t second, float *x)
{
    const size_t inner = stride_of(torus, axis);
    for (float *slab = x; slab < x + torus->size; slab += inner * torus->shape.extent[axis]) {
        for (size_t i = 0; i < inner; i++) {
            slab[to * inner + i] = a * slab[first * inner + i] + b * slab[second * inner + i];
        }
    }
}

void regtune_torus_bridge(const Torus *torus, const Window *window, float *x)
{
    for (int axis = 2; axis >= 0; axis--) {
        const size_t extent = torus->shape.extent[axis];
        const size_t count = window->shape.extent[axis];
        for (size_t t = 0; t < count; t++) {
            const size_t from = (size_t)window->first[axis] + t * window->stride;
            const size_t gap = t + 1 < count ? window->stride : extent - t * window->stride;
            for (size_t k = 1; k < gap; k++) {
                const float share = (float)k / (float)gap;
                mix_layers(torus, axis, (from + k) % extent, 1 - share, from, share,
                           (from + gap) % extent, x);
            }
        }
    }
}

/* The first half of the margin lies after the frame, and the rest before it. */
static ptrdiff_t source_of(const Torus *torus, Boundary boundary, int axis, size_t layer)
{
    const size_t inside = torus->frame.shape.extent[axis];
    const size_t extent = torus->shape.extent[axis];
    const bool after = 2 * (layer - inside) < extent - inside;
    return regtune_boundary_source(boundary, inside,
                                   (ptrdiff_t)layer - (ptrdiff_t)(after ? 0 : extent));
}

/* Each layer takes the running mean of its mirror images, and then they take that. */
void regtune_torus_impose(const Torus *torus, Boundary boundary, float *x)
{
    for (int axis = 0; axis < 3; axis++) {
        const size_t inside = torus->frame.shape.extent[axis];
        const size_t extent = torus->shape.extent[axis];
        for (size_t layer = inside; layer < extent && boundary == BOUNDARY_REFLECT; layer++) {
            const ptrdiff_t source = source_of(torus, boundary, axis, layer);
            float copies = 2;
            for (size_t other = inside; other < layer && extent > 2 * inside; other++) {
                copies += (float)(source_of(torus, boundary, axis, other) == source);
            }
            mix_layers(torus, axis, (size_t)source, 1 - 1 / copies, (size_t)source, 1 / copies,
                       layer, x);
        }
        for (size_t layer = inside; layer < extent; layer++) {
            const ptrdiff_t source = source_of(torus, boundary, axis, layer);
            mix_layers(torus, axis, layer, (float)(source >= 0),
                       source >= 0 ? (size_t)source : layer, 0, layer, x);
        }
    }
}
