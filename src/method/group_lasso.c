/* The group lasso (Yuan and Lin, J. R. Stat. Soc. B 68, 2006). */
#include "method/table.h"

static PetscErrorCode penalty(Arena *arena, const Model *model, const MethodOptions *options,
                              Term *term)
{
    REQUIRE(options->group, "the method group-lasso needs --groups FILE, with a label for each %s",
            options->penalty ? "row of the penalty" : "entry of a truth");
    term->f =
        (Function){.type = &regtune_group_norm, .group = options->group, .groups = options->groups};
    return regtune_chosen_transform(arena, model, options, &term->transform);
}

const Method regtune_group_lasso = {
    .id = {"group-lasso", "the sum of the groups' ℓ² norms"},
    .uses = USES_OBJECTIVE | USES_GROUPS | USES_PENALTY,
    .penalty = penalty,
};
