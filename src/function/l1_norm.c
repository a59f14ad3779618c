#include "function/function.h"

#include "base/blas.h"

static double value(const Function *f, const double *z)
{
    return cblas_dasum((int)f->size, z, 1);
}

static PetscErrorCode project(const Function *f, double radius, const double *v, double *u)
{
#pragma omp simd
    for (size_t i = 0; i < f->size; i++) {
        const double above = v[i] > -radius ? v[i] : -radius;
        u[i] = above < radius ? above : radius;
    }
    return PETSC_SUCCESS;
}

static void slopes(const Function *f, double radius, const double *v, const double *u,
                   double *slope)
{
    (void)radius;
    for (size_t i = 0; i < f->size; i++) {
        slope[i] = u[i] == v[i] ? 1 : u[i] / v[i];
    }
}

const FunctionType regtune_l1_norm = {
    .id = {"l1", "Σ |z|"},
    .value = value,
    .project = project,
    .slopes = slopes,
    .separable = true,
};
