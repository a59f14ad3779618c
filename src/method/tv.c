/* Total variation: argmin ½‖Ax − y‖² + λ TV(x), with forward differences and no wrap-around. */
#include "method/table.h"
#include "solver/admm32/admm32.h"
#include "solver/composite/descent.h"
#include "solver/tv/solvers.h"

/* Keeps the entries of D, and every pixel's number, within 32 bits. */
enum {
    MAX_PIXELS = 1 << 28
};

static PetscErrorCode anisotropic_penalty(Arena *arena, const Model *model,
                                          const MethodOptions *options, Penalty *penalty)
{
    (void)options;
    REQUIRE(model->truth_size <= MAX_PIXELS,
            "a sample of %s is too large for total variation, which takes up to %d entries; crop "
            "it or cut it into tiles",
            regtune_shape_text(model->shape).text, MAX_PIXELS);
    *penalty = (Penalty){.kind = PENALTY_L1};
    PetscCall(regtune_operator_differences(arena, model->shape, &penalty->transform));
    penalty->rows = penalty->transform->rows;
    return PETSC_SUCCESS;
}

/* A difference belongs to the group of its first pixel. The last pixel has none. */
static PetscErrorCode isotropic_penalty(Arena *arena, const Model *model,
                                        const MethodOptions *options, Penalty *penalty)
{
    PetscCall(anisotropic_penalty(arena, model, options, penalty));
    size_t *group;
    ALLOCATE(arena, penalty->rows, group);
    penalty->kind = PENALTY_GROUP;
    penalty->group = group;
    penalty->groups = model->truth_size - 1;

    size_t stride = model->truth_size;
    for (int axis = 0; axis < model->shape.axes; axis++) {
        const size_t extent = model->shape.extent[axis];
        stride /= extent;
        for (size_t i = 0; i < model->truth_size; i++) {
            if (i / stride % extent + 1 < extent) {
                *group++ = i;
            }
        }
    }
    return PETSC_SUCCESS;
}

static const Solver *const anisotropic_solvers[] = {&regtune_dual_fista_32, &regtune_flat_regions,
                                                    &regtune_admm_32, &regtune_general, NULL};
static const Solver *const isotropic_solvers[] = {&regtune_dual_fista_32, &regtune_flat_regions,
                                                  &regtune_dual_fista,    &regtune_admm_32,
                                                  &regtune_general,       NULL};

const Method regtune_tv = {
    .id = {"tv", "total variation: ½‖Ax − y‖² + λ‖Dx‖₁"},
    .solvers = anisotropic_solvers,
    .penalty = anisotropic_penalty,
};

const Method regtune_tv_isotropic = {
    .id = {"tv-isotropic", "total variation with the ℓ² norm of each pixel's differences"},
    .solvers = isotropic_solvers,
    .penalty = isotropic_penalty,
};
