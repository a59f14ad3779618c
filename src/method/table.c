#include "method/table.h"

/* In the order of --help. */
/* clang-format off */
const Method *const regtune_methods[] = {
    &regtune_tikhonov,
    &regtune_cutoff,
    &regtune_landweber,
    &regtune_nu,
    &regtune_heavy_ball,
    &regtune_nesterov,
    &regtune_cgls,
    &regtune_lasso,
    &regtune_group_lasso,
    &regtune_lq,
    &regtune_tv,
    &regtune_tv_isotropic,
    &regtune_entropy,
    &regtune_nonlinear_tikhonov,
    NULL,
};
/* clang-format on */
