/* The corner of the curve (log ‖Ax − y‖, log J(x)) (Hansen, SIAM Rev. 34, 1992): the point where
 * the circle through it and its two neighbours is smallest, bending the way an L does. */
#include "choice/rule/rule.h"

/* Closer points are one point, but for the solver's error. */
static const double DISTINCT = 1e-4;

/* A lesser curvature is a straight line's, with a sign that rounding has chosen. */
static const double STRAIGHT = 1e-9;

typedef struct {
    double x;
    double y;
} Offset;

/* From a point to the nearest distinct one on a side; NaN if there is none. */
static Offset to_neighbour(const Evidence *evidence, size_t point, int side)
{
    for (size_t j = point + (size_t)side; j < evidence->points; j += (size_t)side) {
        const double residual = evidence->residual[j] / evidence->residual[point];
        const double penalty = evidence->penalty[j] / evidence->penalty[point];
        if (!(fabs(residual - 1) <= DISTINCT && fabs(penalty - 1) <= DISTINCT)) {
            return (Offset){log(residual) / 2, log(penalty)};
        }
    }
    return (Offset){NAN, NAN};
}

static double criterion(const Evidence *evidence, size_t point)
{
    const Offset back = to_neighbour(evidence, point, -1);
    const Offset ahead = to_neighbour(evidence, point, 1);
    const double sides =
        hypot(back.x, back.y) * hypot(ahead.x, ahead.y) * hypot(ahead.x - back.x, ahead.y - back.y);
    const double curvature = 2 * (ahead.x * back.y - ahead.y * back.x) / sides;
    return isfinite(curvature) && fabs(curvature) > STRAIGHT ? -curvature : NAN;
}

const Rule regtune_l_curve = {
    .id = {"l-curve", "the corner of the residual against the penalty"},
    .needs = NEEDS_RESIDUAL | NEEDS_PENALTY,
    .criterion = criterion,
    .at_end = "no corner",
};
