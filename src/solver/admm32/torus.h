/* A periodic array in single precision that holds a sample in its corner, and its transform. */
#ifndef REGTUNE_SOLVER_ADMM32_TORUS_H
#define REGTUNE_SOLVER_ADMM32_TORUS_H

#include "operator/convolution.h"
#include "operator/window.h"

/* Both shapes have three axes; the first have extent 1 if the sample has fewer. Channels lie one
 * after another, and are transformed apart. A spectrum has a real and an imaginary part for each
 * frequency. */
typedef struct {
    Window frame; /* the sample */
    Shape shape;
    size_t channels;
    size_t points;      /* of one channel */
    size_t size;        /* of all */
    size_t frequencies; /* of all; the last axis keeps only its first extent / 2 + 1 */
    float *signal;      /* work space */
    float *spectrum;
    fftwf_plan forward;
    fftwf_plan backward;
} Torus;

/* With a `shape` of no axes, it takes the least extents that are fast. */
PetscErrorCode regtune_torus_create(Arena *arena, Space frame, Shape shape, Torus *torus);

/* spectrum = the unnormalised transform of x. */
void regtune_torus_transform(const Torus *torus, const float *x);

/* x = its unnormalised inverse. It overwrites the spectrum. */
void regtune_torus_invert(const Torus *torus, float *x);

/* The same window with three axes, as the functions below need it. */
Window regtune_torus_window(Window window);

/* Of all channels. */
static inline size_t regtune_torus_rows(const Torus *torus, const Window *window)
{
    return torus->channels * window->shape.extent[0] * window->shape.extent[1];
}

/* Where one of those starts. */
static inline size_t regtune_torus_row(const Torus *torus, const Window *window, size_t row)
{
    const size_t *own = window->shape.extent;
    const size_t *whole = torus->shape.extent;
    /* NOLINTNEXTLINE(clang-analyzer-core.DivideZero): a window with a row has no extent of 0 */
    const size_t slice = (size_t)window->first[0] + row / own[1] % own[0] * window->stride;
    const size_t line = (size_t)window->first[1] + row % own[1] * window->stride;
    return row / (own[0] * own[1]) * torus->points + (slice * whole[1] + line) * whole[2] +
           (size_t)window->first[2];
}

/* sample = factor · the frame of x + level. */
void regtune_torus_extract(const Torus *torus, const float *x, double factor, double level,
                           double *sample);

/* x = factor · sample in the window, and 0 elsewhere. */
void regtune_torus_place(const Torus *torus, const Window *window, const double *sample,
                         double factor, float *x);

/* Fills x outside the window by linear interpolation, around the torus. */
void regtune_torus_bridge(const Torus *torus, const Window *window, float *x);

/* Projects x on the arrays that have this boundary outside the frame. */
void regtune_torus_impose(const Torus *torus, Boundary boundary, float *x);

#endif
