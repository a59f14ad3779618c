#include "solver/single.h"

PetscErrorCode regtune_single_create(Arena *arena, const Task *task, double lambda, Single *single)
{
    Task narrowed = *task;
    *single = (Single){.size = task->model->truth_size};
    ALLOCATE(arena, single->size, single->x);
    PetscCall(regtune_grid_create(arena, (Range){lambda, lambda, 1, NULL}, &narrowed.grid));
    return regtune_path_create(arena, &narrowed, &single->path);
}

static PetscErrorCode keep(void *context, const PathPoint *point)
{
    Single *single = context;
    memcpy(single->x, point->estimate.x, single->size * sizeof(double));
    single->converged = point->converged;
    return single->also.visit ? single->also.visit(single->also.context, point) : PETSC_SUCCESS;
}

PetscErrorCode regtune_single_solve(Single *single, const double *y)
{
    return single->path.trace(single->path.state, y, (Visitor){keep, single});
}
