/* The lasso: x_λ minimises ½‖Ax − y‖² + λ‖Gx‖₁. */
#include "solver/lasso/lasso.h"

#include "method/table.h"
#include "solver/composite/descent.h"

static PetscErrorCode l1_penalty(Arena *arena, const Model *model, const MethodOptions *options,
                                 Penalty *penalty)
{
    (void)arena;
    Operator *transform = options->penalty;
    *penalty = (Penalty){
        .kind = PENALTY_L1,
        .transform = transform,
        .rows = transform ? transform->rows : model->truth_size,
    };
    return PETSC_SUCCESS;
}

static const Solver *const solvers[] = {
    &regtune_lasso_threshold,
    &regtune_lasso_active_set,
    &regtune_general,
    NULL,
};

const Method regtune_lasso = {
    .id = {"lasso", "½‖Ax − y‖² + λ‖Gx‖₁, for sparse signals"},
    .solvers = solvers,
    .uses = USES_PENALTY,
    .penalty = l1_penalty,
};
