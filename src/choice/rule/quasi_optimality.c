/* Quasi-optimality (Tikhonov and Glasko, USSR Comput. Math. Math. Phys. 5, 1965). */
#include "choice/rule/rule.h"

static double criterion(const Evidence *evidence, size_t point)
{
    return evidence->change[point];
}

const Rule regtune_quasi_optimality = {
    .id = {"quasi-optimality", "where the reconstruction changes least"},
    .needs = NEEDS_CHANGE,
    .criterion = criterion,
};
