/* Maximum entropy (Amato and Hughes, Inverse Problems 7, 1991). */
#include "method/table.h"

static PetscErrorCode penalty(Arena *arena, const Model *model, const MethodOptions *options,
                              Term *term)
{
    (void)arena, (void)model, (void)options;
    term->f = (Function){.type = &regtune_negentropy};
    return PETSC_SUCCESS;
}

const Method regtune_entropy = {
    .id = {"entropy", "½‖Ax − y‖² + λ Σ(x log x − x), for positive signals"},
    .uses = USES_OBJECTIVE,
    .penalty = penalty,
};
