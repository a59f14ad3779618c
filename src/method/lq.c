/* J is ‖x‖_q: the norm itself, not its q-th power. */
#include "method/table.h"

static PetscErrorCode penalty(Arena *arena, const Model *model, const MethodOptions *options,
                              Term *term)
{
    (void)arena, (void)model;
    REQUIRE(options->exponent > 1 && isfinite(options->exponent),
            "--exponent is %g, and the method lq needs a finite number above 1; for 1, use "
            "--method lasso",
            options->exponent);
    term->f = (Function){.type = &regtune_lq_norm, .exponent = options->exponent};
    return PETSC_SUCCESS;
}

const Method regtune_lq = {
    .id = {"lq", "the ℓ^q norm, 1 < q < ∞"},
    .uses = USES_OBJECTIVE | USES_EXPONENT,
    .penalty = penalty,
};
