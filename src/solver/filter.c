#include "solver/filter.h"

const Solver *const regtune_iteration_solvers[] = {
    &regtune_spectral_solver,
    &regtune_recurrence_solver,
    NULL,
};

PetscErrorCode regtune_filter_rate(const Task *task, double norm, double *rate)
{
    const Filter *filter = task->filter;
    const double step = task->options.step > 0 ? task->options.step : filter->default_step;
    REQUIRE(step <= filter->largest_step,
            "--step %g can make the method %s diverge; give at most %g (the unit is 1/‖A‖²)", step,
            task->method, filter->largest_step);
    *rate = norm > 0 ? step / (norm * norm) : 0;
    return PETSC_SUCCESS;
}
