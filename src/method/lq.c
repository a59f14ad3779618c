/* ½‖Ax − y‖² + λ‖x‖_q: the norm itself, not its q-th power. */
#include "method/table.h"
#include "solver/composite/descent.h"

static PetscErrorCode build_penalty(Arena *arena, const Model *model, const MethodOptions *options,
                                    Penalty *penalty)
{
    (void)arena;
    REQUIRE(options->exponent > 1 && isfinite(options->exponent),
            "--exponent is %g, and the method lq needs a finite number above 1; for 1, use "
            "--method lasso",
            options->exponent);
    *penalty = (Penalty){
        .kind = PENALTY_LQ,
        .rows = model->truth_size,
        .exponent = options->exponent,
    };
    return PETSC_SUCCESS;
}

static const Solver *const solvers[] = {&regtune_general, NULL};

const Method regtune_lq = {
    .id = {"lq", "the ℓ^q norm, 1 < q < ∞"},
    .solvers = solvers,
    .uses = USES_EXPONENT,
    .penalty = build_penalty,
};
