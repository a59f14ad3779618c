/* Maximum entropy: ½‖Ax − y‖² + λ Σ(x log x − x). */
#include "method/table.h"
#include "solver/smooth/smooth.h"

static PetscErrorCode entropy_penalty(Arena *arena, const Model *model,
                                      const MethodOptions *options, Penalty *penalty)
{
    (void)arena;
    (void)options;
    *penalty = (Penalty){.kind = PENALTY_ENTROPY, .rows = model->truth_size};
    return PETSC_SUCCESS;
}

static const Solver *const solvers[] = {&regtune_dual_newton, NULL};

const Method regtune_entropy = {
    .id = {"entropy", "½‖Ax − y‖² + λ Σ(x log x − x), for positive signals"},
    .solvers = solvers,
    .penalty = entropy_penalty,
};
