/* The map (x, v) → (Dx − v, Ev) of second-order total generalised variation. v has a component for
 * each axis, and E is the symmetrised gradient. */
#ifndef REGTUNE_OPERATOR_GENERALISED_GRADIENT_H
#define REGTUNE_OPERATOR_GENERALISED_GRADIENT_H

#include "operator/gradient.h"

enum {
    MAX_TAPS = 4,
    MAX_STENCILS = 9 /* three of the first order, and six of the second */
};

typedef struct {
    int field; /* 0 for x, and 1 + a for v's component a */
    int axis;  /* of three */
    int shift; /* along it */
    double weight;
} Tap;

/* An entry of the output at each pixel from `first` up to `end`, along three axes; 0 elsewhere. */
typedef struct {
    bool second; /* it belongs to Ev */
    size_t first[3];
    size_t end[3];
    int taps;
    Tap tap[MAX_TAPS];
} Stencil;

/* Returns their number. They are in units that make the gradient's largest weight 1, which is
 * `*gain`. An entry off the diagonal of Ev stands for both. */
size_t regtune_generalised_stencils(const Gradient *gradient, double *gain,
                                    Stencil stencil[MAX_STENCILS]);

static inline bool regtune_stencil_has_row(const Stencil *stencil, size_t slice, size_t line)
{
    return slice >= stencil->first[0] && slice < stencil->end[0] && line >= stencil->first[1] &&
           line < stencil->end[1];
}

/* For a row-major array with three axes. */
static inline ptrdiff_t regtune_tap_offset(Tap tap, Shape shape)
{
    const size_t stride = tap.axis == 2   ? 1
                          : tap.axis == 1 ? shape.extent[2]
                                          : shape.extent[1] * shape.extent[2];
    return tap.shift * (ptrdiff_t)stride;
}

/* With Ev times `ratio`. Its domain has the channels of x and then of each component, and its range
 * likewise those of each stencil. */
PetscErrorCode regtune_operator_generalised_gradient(Arena *arena, const Gradient *gradient,
                                                     double ratio, Operator **op);

#endif
