/* Reading a risk curve over a grid. */
#ifndef REGTUNE_CHOICE_CURVE_H
#define REGTUNE_CHOICE_CURVE_H

#include "base/grid.h"

typedef enum {
    MINIMUM_INSIDE,
    MINIMUM_LOW_EDGE,     /* the curve still falls at the smallest λ */
    MINIMUM_HIGH_EDGE,    /* or at the largest */
    MINIMUM_LOW_PLATEAU,  /* all of the lowest decade is as good as the best */
    MINIMUM_HIGH_PLATEAU, /* or all of the highest */
    MINIMUM_FLAT,         /* the whole curve lies within 1% */
} Minimum;

/* Where the values are least; among exact ties, the last. NaN is never least. */
size_t regtune_argmin(size_t count, const double *values);

Minimum regtune_curve_minimum(Grid grid, const double *risk);

#endif
