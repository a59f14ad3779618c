/* Morozov's principle (Soviet Math. Dokl. 7, 1966): the largest λ whose residual is within the
 * noise, or else the smallest λ. */
#include "choice/rule/rule.h"

static double criterion(const Evidence *evidence, size_t point)
{
    const double allowed = pow(evidence->safety * evidence->deviation, 2) * evidence->entries;
    return point == 0 || evidence->residual[point] <= allowed ? 0 : NAN;
}

const Rule regtune_discrepancy = {
    .id = {"discrepancy", "the largest λ with ‖Ax − y‖ ≤ σ√m"},
    .needs = NEEDS_RESIDUAL | NEEDS_NOISE,
    .criterion = criterion,
};
