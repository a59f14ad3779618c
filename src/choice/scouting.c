/* Distances between values of λ are in natural logarithms. */
#include "choice/scouting.h"

#include "choice/curve.h"
#include "choice/interpolation.h"

static const double DECADE = M_LN10;

/* Scouts start a factor of 2.5 apart, which places a minimum to about 10%. Their steps grow where
 * the curve is flat or still falls, up to a decade and a half. */
static const double SCOUTING_GAP = 0.92;
static const double WIDEST_GAP = 3.5;
static const double GROWTH = 1.6;

/* The parameter of a user's own method may be a filter's width, which costs more as it grows. Up to
 * here, its scouts go up only when going down has not helped, and in short steps. */
static const double WIDEST_FILTER = 300;

/* A gap that is halved where it matters. It is no gap of the scouts', lest rounding decide. */
static const double COARSE_GAP = 1.5;

/* Next to the minimum. A curve that is steep on one side is misread over a wider one. */
static const double INNER_GAP = 1;

/* A risk is a bias that grows with λ plus a variance that shrinks. So beyond a λ with twice the
 * least risk, one of the two exceeds that risk by itself, and no valley can be lower. */
static const double NO_VALLEY_BEYOND = 2;

/* The scouts' curve may be this far from that of all pairs, so a valley this low could be best. */
static const double RIVAL_VALLEY = 1.3;

/* The table's first points are where the risk is this much over its least: just outside the range
 * "within 5%". Between them, interpolation is good to 0.1%. */
static const double TABLE_RISE = 1.08;
static const double STEEPEST_RISE = 1.25;

/* λ̂ may cost 0.5% over the best λ. The rest of that is left to the solves' own error. */
static const double WORTH_A_SOLVE = 1.0015;

/* On a geometric grid, the rise to a neighbour; the best λ then gains a quarter of it at most. */
static const double GRID_RISE = 1.012;

/* The ranges about λ̂ are followed this far, and then reported as far as they were seen. */
static const double LONGEST_RANGE = 1.5 * DECADE;

/* Single samples' minima are followed in these steps, over which interpolation is good, and so far.
 */
static const double SAMPLE_GAP = 0.7;
static const double FARTHEST_MINIMUM = 4 * DECADE;

static double distance(double first, double second)
{
    return fabs(log(first / second));
}

static double within_limits(const Search *search, double lambda)
{
    return PetscClipInterval(lambda, search->scale * pow(10, search->lowest),
                             search->scale * pow(10, search->highest));
}

/* One end of a curve, and the points on the way in from it. */
typedef struct {
    Grid grid;
    const double *risk;
    bool top;
} End;

static size_t inward(End end, size_t steps)
{
    return end.top ? end.grid.count - 1 - steps : steps;
}

static double outer_gap(End end)
{
    return distance(end.grid.lambda[inward(end, 0)], end.grid.lambda[inward(end, 1)]);
}

static void step_out(const Search *search, End end, double gap, Points *points)
{
    const double step = fmin(gap, WIDEST_GAP);
    const double lambda = end.grid.lambda[inward(end, 0)] * exp(end.top ? step : -step);
    regtune_points_add(points, within_limits(search, lambda));
}

/* Whether the risk has reached its limit for λ → 0 or ∞: it stands still over the last decade. A
 * curve that is level all the way may be on the other end's plateau. */
static bool has_levelled_off(End end, double least)
{
    const double outer = end.risk[inward(end, 0)];
    const double still = outer > 1.02 * least ? 0.01 : 0.003;
    if (fabs(end.risk[inward(end, end.grid.count - 1)] - outer) <= 0.01 * outer) {
        return false;
    }
    for (size_t k = 1; k < end.grid.count; k++) {
        if (fabs(end.risk[inward(end, k)] - outer) > still * outer) {
            return false;
        }
        if (distance(end.grid.lambda[inward(end, k)], end.grid.lambda[inward(end, 0)]) >= DECADE) {
            return true;
        }
    }
    return false;
}

static bool is_valley(Grid grid, const double *risk, size_t j, double least)
{
    return j > 0 && j + 1 < grid.count && risk[j] <= RIVAL_VALLEY * least &&
           risk[j] <= fmin(risk[j - 1], risk[j + 1]) &&
           fmax(risk[j - 1], risk[j + 1]) > 1.01 * risk[j];
}

static void add_between(Grid grid, size_t j, Points *points)
{
    regtune_points_add(points, grid.lambda[j] * sqrt(grid.lambda[j + 1] / grid.lambda[j]));
}

Points regtune_scouts_first(const Search *search, double low, double high)
{
    low = within_limits(search, low * exp(-SCOUTING_GAP));
    high = fmax(within_limits(search, high * exp(SCOUTING_GAP)), low * exp(2 * SCOUTING_GAP));
    const size_t gaps = (size_t)fmin(round(distance(low, high) / SCOUTING_GAP), MAX_POINTS / 3.0);
    Points points = {0};
    for (size_t j = 0; j <= gaps; j++) {
        regtune_points_add(&points, regtune_range_point((Range){low, high, gaps + 1, NULL}, j));
    }
    return points;
}

static bool may_hide_valley(End end, double least)
{
    return end.risk[inward(end, 0)] <= NO_VALLEY_BEYOND * least && !has_levelled_off(end, least);
}

static void extend_curve(const Search *search, Grid grid, const double *risk, Points *points)
{
    const double least = risk[regtune_argmin(grid.count, risk)];
    const bool down_first = search->cautious && grid.lambda[0] > search->scale / 10 &&
                            risk[0] <= 1.001 * risk[grid.count - 1] &&
                            may_hide_valley((End){grid, risk, false}, least);
    for (int top = 0; top < (down_first ? 1 : 2); top++) {
        const End end = {grid, risk, top};
        if (may_hide_valley(end, least)) {
            const bool steep = risk[inward(end, 0)] > 1.2 * risk[inward(end, 1)];
            const double gap = (steep ? 1 : GROWTH) * outer_gap(end);
            const double last = grid.lambda[grid.count - 1] / search->scale;
            const bool creep = top && search->cautious && last > 0.1 && last < WIDEST_FILTER;
            step_out(search, end, creep ? SCOUTING_GAP : gap, points);
        }
    }
    for (size_t j = 0; j + 1 < grid.count; j++) {
        if ((is_valley(grid, risk, j, least) || is_valley(grid, risk, j + 1, least)) &&
            distance(grid.lambda[j], grid.lambda[j + 1]) > 1.1 * GROWTH * SCOUTING_GAP) {
            add_between(grid, j, points);
        }
    }
}

void regtune_scouts_extend(const Search *search, size_t curves, const double *risk, Points *points)
{
    const Points before = *points;
    for (size_t k = 0; k < curves; k++) {
        extend_curve(search, regtune_points_grid(&before), risk + k * before.count, points);
    }
}

/* A curve through the risks, at steps of 2% in λ. */
typedef struct {
    Grid grid;
    double *risk;
} Curve;

static PetscErrorCode draw_curve(Arena *arena, Grid grid, const double *risk, Curve *curve)
{
    PetscCall(regtune_grid_subdivide(arena, grid, 0.02, &curve->grid));
    ALLOCATE(arena, curve->grid.count, curve->risk);
    regtune_interpolate(grid, risk, curve->grid, curve->risk);
    return PETSC_SUCCESS;
}

/* The λ on each side of a valley's floor at which the risk has risen by a factor. */
static Range valley_sides(Curve curve, size_t floor, double rise)
{
    size_t low = floor;
    size_t high = floor;
    while (low > 0 && curve.risk[low] <= rise * curve.risk[floor]) {
        low--;
    }
    while (high + 1 < curve.grid.count && curve.risk[high] <= rise * curve.risk[floor]) {
        high++;
    }
    return (Range){curve.grid.lambda[low], curve.grid.lambda[high], 2, NULL};
}

static size_t floor_near(Curve curve, double lambda)
{
    size_t j = 0;
    while (curve.grid.lambda[j] < lambda) {
        j++;
    }
    while (j > 0 && curve.risk[j - 1] < curve.risk[j]) {
        j--;
    }
    while (j + 1 < curve.grid.count && curve.risk[j + 1] < curve.risk[j]) {
        j++;
    }
    return j;
}

PetscErrorCode regtune_table_first(Arena *arena, Grid scouted, const double *risk, Points *points)
{
    Curve curve;
    PetscCall(draw_curve(arena, scouted, risk, &curve));
    const double least = risk[regtune_argmin(scouted.count, risk)];
    const bool inside = regtune_curve_minimum(scouted, risk) == MINIMUM_INSIDE;
    *points = (Points){0};
    for (size_t j = 0; j < scouted.count && inside; j++) {
        if (is_valley(scouted, risk, j, least)) {
            const size_t floor = floor_near(curve, scouted.lambda[j]);
            const double centre = curve.grid.lambda[floor];
            const Range sides = valley_sides(curve, floor, TABLE_RISE);
            regtune_points_add(points, centre);
            regtune_points_add(points, PetscClipInterval(sides.first, centre / 3, centre / 1.1));
            regtune_points_add(points, PetscClipInterval(sides.last, centre * 1.1, centre * 3));
        }
    }

    /* An edge or a plateau is kept whole, with the slope that leads to it, so that it reads as one.
     */
    const bool whole = points->count == 0;
    for (size_t j = 0; j < scouted.count && whole; j++) {
        regtune_points_add(points, scouted.lambda[j]);
    }
    return PETSC_SUCCESS;
}

static void refine_table(Grid grid, const double *risk, Curve curve, Points *points)
{
    const size_t best = regtune_argmin(grid.count, risk);
    const size_t floor = regtune_argmin(curve.grid.count, curve.risk);
    if (risk[best] > WORTH_A_SOLVE * curve.risk[floor]) {
        regtune_points_add(points, curve.grid.lambda[floor]);
    }
    const bool idle = points->count == grid.count;
    for (size_t j = best - 1; j <= best; j++) {
        const double higher = fmax(risk[j], risk[j + 1]);
        const double gap = distance(grid.lambda[j], grid.lambda[j + 1]);
        const bool steep = higher > STEEPEST_RISE * risk[best] && points->count == grid.count;
        const bool wide = higher > 1.01 * risk[best] && gap > INNER_GAP;
        if (steep || (idle && wide)) {
            add_between(grid, j, points);
        }
    }
}

PetscErrorCode regtune_table_extend(Arena *arena, const Search *search, const LossTable *losses,
                                    Points *points)
{
    const Grid grid = losses->grid;
    const size_t best = regtune_argmin(grid.count, losses->risk);
    double *risk;
    ALLOCATE(arena, grid.count, risk);
    for (size_t j = 0; j < grid.count; j++) {
        risk[j] = regtune_linear_risk(losses->decibels, losses->risk[j]);
    }
    Curve curve;
    Trust trust;
    ALLOCATE(arena, grid.count, trust.standard_error);
    PetscCall(regtune_trust_assess(arena, losses, 0, &trust));
    PetscCall(draw_curve(arena, grid, risk, &curve));
    if (best > 0 && best + 1 < grid.count) {
        refine_table(grid, risk, curve, points);
    }

    const double reach[] = {fmin(trust.near_low, trust.interval_low),
                            fmax(trust.near_high, trust.interval_high)};
    for (int top = 0; top < 2; top++) {
        const End end = {grid, risk, top};
        const double outer = grid.lambda[inward(end, 0)];
        const bool falls = risk[inward(end, 0)] == risk[best];
        const double seen = distance(outer, grid.lambda[best]);
        const bool near = risk[inward(end, 0)] <= NO_VALLEY_BEYOND * risk[best];
        const bool cut = reach[top] == outer && near && seen < LONGEST_RANGE;
        if ((falls || cut) && !has_levelled_off(end, risk[best])) {
            const double width = distance(outer, grid.lambda[inward(end, 2)]) / 2;
            step_out(search, end, (falls ? GROWTH : 1) * fmax(outer_gap(end), width), points);
        }
    }
    for (size_t j = 0; points->count < FEWEST_LISTED && j < 2; j++) {
        const size_t left = best + j - 1;
        if (left < grid.count - 1 &&
            distance(grid.lambda[left], grid.lambda[left + 1]) > SAMPLE_GAP) {
            add_between(grid, left, points);
        }
    }
    for (size_t j = 0; points->count < FEWEST_LISTED && j < 2; j++) {
        const End end = {grid, risk, j == 1};
        step_out(search, end, outer_gap(end), points);
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_table_hold_minima(Arena *arena, const Search *search,
                                         const LossTable *losses, Points *points)
{
    const Grid grid = losses->grid;
    const double centre = grid.lambda[regtune_argmin(grid.count, losses->risk)];
    const bool idle = points->count == grid.count;
    double *own;
    ALLOCATE(arena, grid.count, own);
    for (size_t i = 0; i < losses->samples && idle && grid.count + 4 < MAX_POINTS; i++) {
        for (size_t j = 0; j < grid.count; j++) {
            own[j] = regtune_linear_risk(losses->decibels, losses->loss[i * grid.count + j]);
        }
        const size_t best = regtune_argmin(grid.count, own);
        for (int top = 0; top < 2; top++) {
            const End end = {grid, own, top};
            const bool falls =
                best == inward(end, 0) && own[inward(end, 1)] > WORTH_A_SOLVE * own[best];
            if (falls && distance(grid.lambda[best], centre) < FARTHEST_MINIMUM) {
                step_out(search, end, SAMPLE_GAP, points);
            }
            const size_t j = top ? best : best - 1;
            if (j < grid.count - 1 && distance(grid.lambda[j], grid.lambda[j + 1]) > COARSE_GAP) {
                add_between(grid, j, points);
            }
        }
    }
    return PETSC_SUCCESS;
}

PetscErrorCode regtune_grid_from_scouts(Arena *arena, Grid scouted, size_t curves,
                                        const double *risk, bool rules, Range *range)
{
    double step = DECADE / 4;
    *range = (Range){INFINITY, 0, 0, NULL};
    for (const double *own = risk; own < risk + curves * scouted.count; own += scouted.count) {
        Curve curve;
        PetscCall(draw_curve(arena, scouted, own, &curve));
        const size_t floor = regtune_argmin(curve.grid.count, curve.risk);
        const double centre = curve.grid.lambda[floor];
        Range sides = {scouted.lambda[0], scouted.lambda[scouted.count - 1], 2, NULL};
        if (regtune_curve_minimum(scouted, own) == MINIMUM_INSIDE) {
            const Range near = valley_sides(curve, floor, GRID_RISE);
            step = fmin(step, distance(near.first, near.last) / 2);
            sides = valley_sides(curve, floor, RIVAL_VALLEY);
            sides.first =
                rules ? centre / 20 : PetscClipInterval(sides.first, centre / 10, centre / 2);
            sides.last =
                rules ? centre * 10 : PetscClipInterval(sides.last, centre * 2, centre * 10);
        }
        range->first = fmin(range->first, sides.first);
        range->last = fmax(range->last, sides.last);
    }
    range->count = (size_t)ceil(distance(range->first, range->last) / fmax(step, DECADE / 40)) + 1;
    return PETSC_SUCCESS;
}

Range regtune_grid_widened(const Search *search, Grid grid, size_t curves, const double *risk)
{
    const double first = grid.lambda[0];
    const double last = grid.lambda[grid.count - 1];
    Range range = {first, last, 0, NULL};
    for (size_t k = 0; k < curves; k++) {
        const Minimum minimum = regtune_curve_minimum(grid, risk + k * grid.count);
        if (minimum == MINIMUM_LOW_EDGE) {
            range.first = fmin(first, within_limits(search, first / 10));
        } else if (minimum == MINIMUM_HIGH_EDGE) {
            range.last = fmax(last, within_limits(search, last * 10));
        }
    }
    const double growth = distance(range.first, range.last) / distance(first, last);
    range.count = growth > 1.001 ? (size_t)ceil(growth * (double)(grid.count - 1)) + 1 : 0;
    return range;
}
