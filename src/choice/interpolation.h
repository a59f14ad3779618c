/* A smooth curve through losses on a coarse grid. */
#ifndef REGTUNE_CHOICE_INTERPOLATION_H
#define REGTUNE_CHOICE_INTERPOLATION_H

#include "base/grid.h"

/* The curve at each point of `wanted`, which lies within the grid. It is a cubic in log loss
 * against log λ between neighbours, exact on parabolas, and monotone away from the extremes of the
 * losses (Bessel's slopes, limited as by Hyman, SIAM J. Sci. Stat. Comput. 4, 1983). */
void regtune_interpolate(Grid grid, const double *loss, Grid wanted, double *values);

/* The grid with each gap cut into equal steps of at most `step` in log λ, but 64 at the most. */
PetscErrorCode regtune_grid_subdivide(Arena *arena, Grid grid, double step, Grid *fine);

#endif
