/* Total variation: argmin ½‖Ax − y‖² + λ TV(x), with forward differences and no wrap-around. */
#include "method/table.h"
#include "method/tv/denoise.h"

static PetscErrorCode anisotropic_penalty(Arena *arena, const Model *model,
                                          const MethodOptions *options, Penalty *penalty)
{
    (void)options;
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

static const Solver *const solvers[] = {&regtune_tv_denoiser, NULL};

const Method regtune_tv = {
    .id = {"tv", "total variation: ½‖Ax − y‖² + λ‖Dx‖₁"},
    .solvers = solvers,
    .penalty = anisotropic_penalty,
};

const Method regtune_tv_isotropic = {
    .id = {"tv-isotropic", "total variation with the ℓ² norm of each pixel's differences"},
    .solvers = solvers,
    .penalty = isotropic_penalty,
};
