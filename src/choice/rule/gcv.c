/* Generalised cross-validation (Golub, Heath and Wahba, Technometrics 21, 1979). */
#include "choice/rule/rule.h"

static double criterion(const Evidence *evidence, size_t point)
{
    /* A fit that uses up every degree of freedom leaves 0/0, in rounding errors. */
    const double left = evidence->entries - evidence->freedom[point];
    return left > 1e-10 * evidence->entries ? evidence->residual[point] / (left * left) : NAN;
}

const Rule regtune_gcv = {
    .id = {"gcv", "generalized cross-validation"},
    .needs = NEEDS_RESIDUAL | NEEDS_FREEDOM,
    .criterion = criterion,
};
