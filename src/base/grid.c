#include "base/grid.h"

double regtune_range_point(Range range, size_t index)
{
    if (range.list) {
        return range.list[index];
    }
    if (index == 0) {
        return range.first;
    }
    if (index + 1 == range.count) {
        return range.last;
    }
    /* In base 10, so that the decades of a grid such as 1e-4:1:41 are exact. */
    const double span = log10(range.last) - log10(range.first);
    return pow(10, log10(range.first) + span * (double)index / (double)(range.count - 1));
}

PetscErrorCode regtune_grid_create(Arena *arena, Range range, Grid *grid)
{
    double *lambda;
    ALLOCATE(arena, range.count, lambda);
    for (size_t j = 0; j < range.count; j++) {
        lambda[j] = regtune_range_point(range, j);
    }
    *grid = (Grid){range.count, lambda};
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_grid_merge(Arena *arena, Grid grid, Grid extra, Grid *merged,
                                  const size_t **position)
{
    const double rounding = 1e-12;
    double *lambda;
    size_t *place;
    ALLOCATE(arena, grid.count + extra.count, lambda);
    ALLOCATE(arena, grid.count, place);

    size_t count = 0;
    size_t next = 0;
    for (size_t j = 0; j < grid.count; j++) {
        for (; next < extra.count && extra.lambda[next] < grid.lambda[j] * (1 + rounding); next++) {
            if (extra.lambda[next] < grid.lambda[j] * (1 - rounding)) {
                lambda[count++] = extra.lambda[next];
            }
        }
        place[j] = count;
        lambda[count++] = grid.lambda[j];
    }
    while (next < extra.count) {
        lambda[count++] = extra.lambda[next++];
    }

    *merged = (Grid){count, lambda};
    *position = place;
    return PETSC_SUCCESS;
}

void regtune_points_add(Points *points, double lambda)
{
    size_t place = 0;
    while (place < points->count && points->lambda[place] < lambda / 1.01) {
        place++;
    }
    const bool repeated = place < points->count && points->lambda[place] < lambda * 1.01;
    if (points->count < MAX_POINTS && !repeated) {
        double *slot = points->lambda + place;
        memmove(slot + 1, slot, (points->count++ - place) * sizeof *slot);
        *slot = lambda;
    }
}

bool regtune_grid_is_sound(Grid grid)
{
    bool sound = true;
    for (size_t j = 0; j < grid.count; j++) {
        sound &= isfinite(grid.lambda[j]) && grid.lambda[j] > 0 &&
                 grid.lambda[j] >= grid.lambda[j - (j > 0)];
    }
    return sound;
}
