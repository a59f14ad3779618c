/* The group lasso: ½‖Ax − y‖² + λ Σ ‖(Gx)_group‖₂. */
#include "method/table.h"
#include "solver/composite/descent.h"

static PetscErrorCode build_penalty(Arena *arena, const Model *model, const MethodOptions *options,
                                    Penalty *penalty)
{
    REQUIRE(options->group, "the method group-lasso needs --groups FILE, with a label for each %s",
            options->penalty ? "row of the penalty" : "entry of a truth");
    PetscCall(regtune_lasso.penalty(arena, model, options, penalty));
    penalty->kind = PENALTY_GROUP;
    penalty->group = options->group;
    penalty->groups = options->groups;
    return PETSC_SUCCESS;
}

static const Solver *const solvers[] = {&regtune_general, NULL};

const Method regtune_group_lasso = {
    .id = {"group-lasso", "the sum of the groups' ℓ² norms"},
    .solvers = solvers,
    .uses = USES_GROUPS | USES_PENALTY,
    .penalty = build_penalty,
};
