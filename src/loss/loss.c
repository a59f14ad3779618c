#include "loss/loss.h"

const Loss *const regtune_losses[] = {
    &regtune_squared,
    &regtune_psnr,
    &regtune_ssim,
    &regtune_affine,
    &regtune_truncated,
    &regtune_bregman,
    &regtune_bregman_sign,
    &regtune_bregman_projected,
    NULL,
};

PetscErrorCode regtune_scorer_create(Arena *arena, const Loss *loss, const Model *model,
                                     const Term *penalty, double radius, Scorer *scorer)
{
    *scorer = (Scorer){.loss = loss, .model = model, .penalty = penalty, .radius = radius};
    return loss->prepare ? loss->prepare(arena, scorer) : PETSC_SUCCESS;
}

PetscErrorCode regtune_scorer_begin(Scorer *scorer, const double *truth, const double *data)
{
    scorer->truth = truth;
    scorer->data = data;
    return scorer->loss->begin ? scorer->loss->begin(scorer) : PETSC_SUCCESS;
}
