#include "function/function.h"

static double value(const Function *f, const double *z)
{
    double sum = 0;
    for (size_t i = 0; i < f->size; i++) {
        sum += fabs(z[i]) + f->ratio / 2 * z[i] * z[i];
    }
    return sum;
}

static void prox(const Function *f, double weight, double *v)
{
    for (size_t i = 0; i < f->size; i++) {
        v[i] = (v[i] - PetscClipInterval(v[i], -weight, weight)) / (1 + weight * f->ratio);
    }
}

const FunctionType regtune_elastic = {
    .id = {"elastic", "Σ |z| + (r/2)z²"},
    .value = value,
    .prox = prox,
    .separable = true,
};
