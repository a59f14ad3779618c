/* Conjugate gradients on the normal equations, stopped after k = ⌊1/√λ⌋ steps (Hestenes and
 * Stiefel, J. Res. Natl. Bur. Stand. 49, 1952). */
#include "method/table.h"
#include "solver/filter.h"

const Method regtune_cgls = {
    .id = {"cgls", "⌊1/√λ⌋ steps of conjugate gradients"},
    .solvers = (const Solver *const[]){&regtune_cgls_solver, NULL},
    .step_power = 0.5,
};
