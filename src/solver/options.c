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

/* VecMDot and VecMAXPY would take GEMV wherever vectors happen to lie evenly in the heap. */
PetscErrorCode regtune_options_repeatable(Arena *arena)
{
    if (PETSC_VERSION_LT(3, 21, 0)) {
        return PETSC_SUCCESS;
    }
    static const char *const names[] = {"-vec_mdot_use_gemv", "-vec_maxpy_use_gemv"};
    for (size_t k = 0; k < LENGTH(names); k++) {
        PetscBool present;
        PetscCall(regtune_option_lend(arena, names[k], "0"));
        PetscCall(PetscOptionsHasName(NULL, NULL, names[k], &present)); /* so it counts as used */
    }
    return PETSC_SUCCESS;
}
