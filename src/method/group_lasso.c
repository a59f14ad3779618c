/* The group lasso: ½‖Ax − y‖² + λ Σ ‖(Gx)_group‖₂. */
#include "method/general/general.h"
#include "method/table.h"

static PetscErrorCode build_penalty(Arena *arena, const Model *model, const MethodOptions *options,
                                    Penalty *penalty)
{
    (void)arena;
    Operator *transform = options->penalty;
    REQUIRE(options->group, "the method group-lasso needs --groups FILE, with a label for each %s",
            transform ? "row of the penalty" : "entry of a truth");
    REQUIRE(!transform || transform->columns == model->truth_size,
            "--penalty has %zu columns, and a truth has %zu entries; give it a column for each",
            transform->columns, model->truth_size);
    *penalty = (Penalty){
        .kind = PENALTY_GROUP,
        .transform = transform,
        .rows = transform ? transform->rows : model->truth_size,
        .group = options->group,
        .groups = options->groups,
    };
    return PETSC_SUCCESS;
}

static const Solver *const solvers[] = {&regtune_general, NULL};

const Method regtune_group_lasso = {
    .id = {"group-lasso", "the sum of the groups' ℓ² norms"},
    .solvers = solvers,
    .uses = USES_GROUPS | USES_PENALTY,
    .penalty = build_penalty,
};
