/* A periodic array in single precision that holds a sample in its corner, and its transform. */
#ifndef REGTUNE_SOLVER_ADMM32_TORUS_H
#define REGTUNE_SOLVER_ADMM32_TORUS_H

#include "base/arena.h"
#include "base/shape.h"

#include <complex.h> /* before fftw3.h, as in convolution.h */

#include <fftw3.h>

/* Both shapes have three axes; the first have extent 1 if the sample has fewer. A spectrum has a
 * real and an imaginary part for each frequency. */
typedef struct {
    Shape frame; /* the sample */
    Shape shape;
    size_t size;
    size_t frequencies; /* the last axis keeps only its first extent / 2 + 1 */
    float *signal;      /* work space */
    float *spectrum;
    fftwf_plan forward;
    fftwf_plan backward;
} Torus;

/* Unless it must `wrap` at the frame's edges, it grows to extents with small prime factors. */
PetscErrorCode regtune_torus_create(Arena *arena, Shape frame, bool wrap, Torus *torus);

/* spectrum = the unnormalised transform of x. */
void regtune_torus_transform(const Torus *torus, const float *x);

/* x = its unnormalised inverse. It overwrites the spectrum. */
void regtune_torus_invert(const Torus *torus, float *x);

/* Where a row of the frame starts. */
static inline size_t regtune_torus_row(const Torus *torus, size_t row)
{
    const size_t height = torus->frame.extent[1];
    return (row / height * torus->shape.extent[1] + row % height) * torus->shape.extent[2];
}

/* sample = factor · the frame of x + level. */
void regtune_torus_extract(const Torus *torus, const float *x, double factor, double level,
                           double *sample);

/* The frame of x += factor · sample. */
void regtune_torus_add(const Torus *torus, const double *sample, double factor, float *x);

#endif
