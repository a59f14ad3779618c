/* Polyak's heavy ball: k = ⌊1/√λ⌋ gradient steps with constant momentum (USSR Comput. Math. Math.
 * Phys. 4, 1964). */
#include "method/table.h"
#include "solver/filter.h"

static Step step(const MethodOptions *options, double k)
{
    (void)k;
    return (Step){.momentum = options->momentum, .weight = 1};
}

static const Filter filter = {
    .step = step,
    .default_step = 0.2,
    .largest_step = 1.99,
    .qualification = INFINITY,
};

const Method regtune_heavy_ball = {
    .id = {"heavy-ball", "⌊1/√λ⌋ gradient steps with constant momentum"},
    .solvers = regtune_iteration_solvers,
    .uses = USES_STEP | USES_MOMENTUM,
    .step_power = 0.5,
    .filter = &filter,
};
