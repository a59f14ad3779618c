#include "choice/curve.h"

static const double FLAT =
    1.01; /* a curve within this factor of its least gives no reason to prefer any λ */
static const double LEVEL = 1.001;

size_t regtune_argmin(size_t count, const double *values)
{
    size_t best = count - 1;
    double least = INFINITY;
    for (size_t j = 0; j < count; j++) {
        if (values[j] <= least) {
            least = values[j];
            best = j;
        }
    }
    return best;
}

/* Whether the risk stays under `ceiling` from one end of the grid over a factor `reach` in λ. */
static bool stays_under(Grid grid, const double *risk, bool from_top, double reach, double ceiling)
{
    const size_t end = from_top ? grid.count - 1 : 0;
    for (size_t k = 0; k < grid.count; k++) {
        const size_t j = from_top ? end - k : k;
        if (risk[j] > ceiling) {
            return false;
        }
        if (fabs(log(grid.lambda[j] / grid.lambda[end])) >= log(reach) - 1e-9) {
            return true;
        }
    }
    return isinf(reach);
}

Minimum regtune_curve_minimum(Grid grid, const double *risk)
{
    const double least = risk[regtune_argmin(grid.count, risk)];
    if (stays_under(grid, risk, false, INFINITY, FLAT * least)) {
        return MINIMUM_FLAT;
    }
    if (stays_under(grid, risk, true, 10, LEVEL * least)) {
        return MINIMUM_HIGH_PLATEAU;
    }
    if (stays_under(grid, risk, false, 10, LEVEL * least)) {
        return MINIMUM_LOW_PLATEAU;
    }
    if (risk[grid.count - 1] == least) {
        return MINIMUM_HIGH_EDGE;
    }
    return risk[0] == least ? MINIMUM_LOW_EDGE : MINIMUM_INSIDE;
}
