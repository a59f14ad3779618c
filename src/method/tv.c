/* Total variation (Rudin, Osher and Fatemi, Physica D 60, 1992). */
#include "method/table.h"
#include "operator/gradient.h"

static PetscErrorCode anisotropic(Arena *arena, const Model *model, const MethodOptions *options,
                                  Term *term)
{
    term->f = (Function){.type = &regtune_l1_norm};
    return regtune_differences(arena, model, options, 1, &term->transform);
}

/* A difference belongs to the group of its first pixel. The last pixel has none. */
static PetscErrorCode isotropic(Arena *arena, const Model *model, const MethodOptions *options,
                                Term *term)
{
    size_t *pixel;
    PetscCall(regtune_differences(arena, model, options, 1, &term->transform));
    ALLOCATE(arena, term->transform->rows, pixel);
    regtune_gradient_pixels(regtune_gradient_of(term->transform), pixel);
    term->f = (Function){.type = &regtune_group_norm,
                         .group = pixel,
                         .groups = regtune_shape_size(model->shape) - 1};
    term->by_pixel = true;
    return PETSC_SUCCESS;
}

const Method regtune_tv = {
    .id = {"tv", "total variation: ½‖Ax − y‖² + λ‖Dx‖₁"},
    .uses = USES_OBJECTIVE | USES_SPACING,
    .penalty = anisotropic,
};

const Method regtune_tv_isotropic = {
    .id = {"tv-isotropic", "total variation with the ℓ² norm of each pixel's differences"},
    .uses = USES_OBJECTIVE | USES_SPACING,
    .penalty = isotropic,
};

/* Total generalised variation (Bredies, Kunisch and Pock, SIAM J. Imaging Sci. 3, 2010). */
static PetscErrorCode generalised(Arena *arena, const Model *model, const MethodOptions *options,
                                  Term *term)
{
    term->ratio = options->ratio;
    return isotropic(arena, model, options, term);
}

/* The ratio is a length. That of images is mostly from half a pixel to three. */
static RatioGuess guess(const Model *model, const MethodOptions *options, const double *truth)
{
    (void)truth;
    double pixel = options->spacing ? INFINITY : 1;
    for (int axis = 0; options->spacing && axis < model->shape.axes; axis++) {
        pixel = fmin(pixel, options->spacing[axis]);
    }
    return (RatioGuess){pixel, 2};
}

const Method regtune_tgv = {
    .id = {"tgv", "total generalised variation, which keeps ramps as well as edges"},
    .uses = USES_OBJECTIVE | USES_SPACING | USES_RATIO,
    .penalty = generalised,
    .guess_ratio = guess,
};
