#include "choice/bootstrap.h"

#include "base/blas.h"
#include "base/pulse.h"
#include "base/random.h"
#include "choice/curve.h"

enum {
    COUNTS_AT_ONCE = 1 << 20
};

/* Sums that should tie may differ by the rounding of a matrix product. */
static size_t argmin_within_rounding(size_t count, const double *values)
{
    const double least = values[regtune_argmin(count, values)];
    size_t best = count - 1;
    while (values[best] > least + 1e-12 * fabs(least)) {
        best--;
    }
    return best;
}

static size_t batch_size(Resampling resampling)
{
    return PetscMin(RESAMPLES,
                    COUNTS_AT_ONCE / PetscMax(resampling.samples, resampling.points) + 8);
}

size_t regtune_resampling_batches(Resampling resampling)
{
    return (RESAMPLES + batch_size(resampling) - 1) / batch_size(resampling);
}

PetscErrorCode regtune_resample(Arena *arena, Resampling resampling, const double *loss,
                                size_t first, size_t end, double choices[RESAMPLES])
{
    const size_t n = resampling.samples;
    const size_t points = resampling.points;
    const size_t most = batch_size(resampling);
    double *counts, *risks;
    ALLOCATE(arena, most * n, counts);
    ALLOCATE(arena, most * points, risks);

    for (size_t start = first * most; start < end * most; start += most) {
        const size_t count = PetscMin(most, RESAMPLES - start);
        PetscCall(regtune_pulse());
        memset(counts, 0, count * n * sizeof *counts);
        for (size_t k = 0; k < count; k++) {
            Random random = regtune_random(resampling.seed, STREAM_BOOTSTRAP, 0, start + k);
            for (size_t i = 0; i < n; i++) {
                counts[k * n + regtune_below(&random, n)]++;
            }
        }
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, (int)count, (int)points, (int)n, 1,
                    counts, (int)n, loss, (int)resampling.stride, 0, risks, (int)points);
        for (size_t k = 0; k < count; k++) {
            choices[start + k] = (double)argmin_within_rounding(points, risks + k * points);
        }
    }
    return PETSC_SUCCESS;
}
