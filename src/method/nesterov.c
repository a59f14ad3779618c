/* Nesterov's accelerated gradient: k = ⌊1/√λ⌋ steps, each from an extrapolated point (Neubauer, J.
 * Inverse Ill-Posed Probl. 25, 2017). */
#include "method/table.h"
#include "solver/filter.h"

static Step step(const MethodOptions *options, double k)
{
    (void)options;
    const double extrapolation = fmax(0, (k - 2) / (k + 1));
    return (Step){.momentum = extrapolation, .weight = 1, .lookahead = extrapolation};
}

static const Filter filter = {
    .step = step,
    .default_step = 1,
    .largest_step = 1,
    .qualification = 0.5,
};

const Method regtune_nesterov = {
    .id = {"nesterov", "⌊1/√λ⌋ steps of Nesterov's accelerated gradient"},
    .solvers = regtune_iteration_solvers,
    .uses = USES_STEP,
    .step_power = 0.5,
    .filter = &filter,
};
