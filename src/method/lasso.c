/* The lasso (Tibshirani, J. R. Stat. Soc. B 58, 1996), and with a G its generalised form. */
#include "method/table.h"

static PetscErrorCode penalty(Arena *arena, const Model *model, const MethodOptions *options,
                              Term *term)
{
    term->f = (Function){.type = &regtune_l1_norm};
    return regtune_chosen_transform(arena, model, options, &term->transform);
}

const Method regtune_lasso = {
    .id = {"lasso", "½‖Ax − y‖² + λ‖Gx‖₁, for sparse signals"},
    .uses = USES_OBJECTIVE | USES_PENALTY | USES_DERIVATIVE | USES_SPACING,
    .penalty = penalty,
};
