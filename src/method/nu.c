/* Brakhage's ν-method, whose residuals are Jacobi polynomials: k = ⌊1/√λ⌋ steps (Hanke, Numer.
 * Math. 60, 1991). */
#include "method/table.h"
#include "solver/filter.h"

static Step step(const MethodOptions *options, double k)
{
    const double nu = options->nu;
    if (k == 1) {
        return (Step){.weight = (4 * nu + 2) / (4 * nu + 1)};
    }
    const double common = (2 * k + 2 * nu - 1) / ((k + 2 * nu - 1) * (2 * k + 4 * nu - 1));
    return (Step){
        .momentum = common * (k - 1) * (2 * k - 3) / (2 * k + 2 * nu - 3),
        .weight = common * 4 * (k + nu - 1),
    };
}

const Method regtune_nu = {
    .id = {"nu", "⌊1/√λ⌋ steps of Brakhage's ν-method"},
    .solvers = regtune_iteration_solvers,
    .uses = USES_STEP | USES_NU,
    .step_power = 0.5,
    .filter = &(const Filter){.step = step, .default_step = 1, .largest_step = 1},
};
