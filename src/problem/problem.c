#include "problem/problem.h"

const Problem *const regtune_problems[] = {
    &regtune_spectral,          &regtune_sparse_denoising,
    &regtune_sparse_deblurring, &regtune_image_denoising,
    &regtune_tomography,        &regtune_coefficient,
    &regtune_density,           NULL,
};
