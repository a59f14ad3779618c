/* Grids of lambda, and of noise levels. */
#ifndef REGTUNE_BASE_GRID_H
#define REGTUNE_BASE_GRID_H

#include "base/arena.h"

/* first:last:count, geometric unless its points are listed. A count of 0 stands for none. */
typedef struct {
    double first;
    double last;
    size_t count;
    const double *list; /* or NULL */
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

/* A short grid that grows point by point. A checkpoint stores it as it is. */
enum {
    MAX_POINTS = 64,
    FEWEST_LISTED = 5 /* so that no mistyped first:last:count reads as a list */
};

typedef struct {
    uint64_t count;
    double lambda[MAX_POINTS];
} Points;

/* Whether its points are positive, finite and never descend. */
bool regtune_grid_is_sound(Grid grid);

/* Does nothing if it is full, or has a point within 1%. */
void regtune_points_add(Points *points, double lambda);

/* Borrows them. */
static inline Grid regtune_points_grid(const Points *points)
{
    return (Grid){points->count, points->lambda};
}

#endif
