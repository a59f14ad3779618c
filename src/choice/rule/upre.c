/* The unbiased predictive risk estimator (Mallows, Technometrics 15, 1973). */
#include "choice/rule/rule.h"

static double criterion(const Evidence *evidence, size_t point)
{
    return evidence->residual[point] +
           2 * evidence->deviation * evidence->deviation * evidence->freedom[point];
}

const Rule regtune_upre = {
    .id = {"upre", "the unbiased estimate of the predictive risk"},
    .needs = NEEDS_RESIDUAL | NEEDS_FREEDOM | NEEDS_NOISE,
    .criterion = criterion,
};
