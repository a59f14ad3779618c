/* Grids of lambda, and of noise levels. */
#ifndef REGTUNE_BASE_GRID_H
#define REGTUNE_BASE_GRID_H

#include "base/arena.h"

/* first:last:count, geometric. A count of 0 stands for none. */
typedef struct {
    double first;
    double last;
    size_t count;
} Range;

/* Positive and strictly ascending. */
typedef struct {
    size_t count;
    const double *lambda;
} Grid;

double regtune_range_point(Range range, size_t index);

PetscErrorCode regtune_grid_create(Arena *arena, Range range, Grid *grid);

/* The union of two grids. A point of `extra` within rounding of one of `grid` is dropped.
 * position[j] is where grid's point j stands in the union. */
PetscErrorCode regtune_grid_merge(Arena *arena, Grid grid, Grid extra, Grid *merged,
                                  const size_t **position);

#endif
