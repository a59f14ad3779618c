/* The elastic net (Zou and Hastie, J. R. Stat. Soc. B 67, 2005). */
#include "method/table.h"

#include "base/blas.h"

static PetscErrorCode penalty(Arena *arena, const Model *model, const MethodOptions *options,
                              Term *term)
{
    (void)arena;
    (void)model;
    term->f = (Function){.type = &regtune_elastic, .ratio = options->ratio};
    return PETSC_SUCCESS;
}

/* Where the square adds a sixth to the truth's penalty. Far to either side the risk levels off, at
 * the lasso's and at Tikhonov's. */
static RatioGuess guess(const Model *model, const MethodOptions *options, const double *truth)
{
    (void)options;
    const int size = (int)model->truth_size;
    const double length = cblas_dnrm2(size, truth, 1);
    return (RatioGuess){length > 0 ? cblas_dasum(size, truth, 1) / length / length / 3 : 1, 6};
}

const Method regtune_elastic_net = {
    .id = {"elastic-net", "½‖Ax − y‖² + λ(‖x‖₁ + (r/2)‖x‖²), with r = --ratio"},
    .uses = USES_OBJECTIVE | USES_RATIO,
    .penalty = penalty,
    .guess_ratio = guess,
};
