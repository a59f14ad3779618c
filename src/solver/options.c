#include "solver/options.h"

static void withdraw(void *name)
{
    (void)PetscOptionsClearValue(NULL, name);
}

PetscErrorCode regtune_option_lend(Arena *arena, const char *name, const char *value)
{
    PetscBool present;
    PetscCall(PetscOptionsHasName(NULL, NULL, name, &present));
    if (present) {
        return PETSC_SUCCESS;
    }
    PetscCall(PetscOptionsSetValue(NULL, name, value));
    return regtune_defer(arena, withdraw, (void *)name);
}

static PetscErrorCode create_without_gemv(Arena *brief, size_t size, Vec *vector)
{
    PetscCall(regtune_option_lend(brief, "-vec_mdot_use_gemv", "0"));
    PetscCall(regtune_option_lend(brief, "-vec_maxpy_use_gemv", "0"));
    return VecCreateSeq(PETSC_COMM_SELF, (PetscInt)size, vector);
}

PetscErrorCode regtune_vec_repeatable(Arena *arena, size_t size, Vec *vector)
{
    Arena brief = {0};
    const PetscErrorCode outcome = create_without_gemv(&brief, size, vector);
    regtune_release(&brief);
    PetscCall(outcome);
    return regtune_own(arena, *vector);
}
