/* It walks downhill in log ratio until it has a bracket, and then takes the vertex of the parabola
 * through that. The risk levels off to both sides, so a walk ends where it gains little. */
#include "choice/ratio_search.h"

#include "choice/curve.h"

/* In log risk, so that the best ratio gains under 1%. The last one costs as much as the budget
 * allows. */
static const double WORTH_A_TRY = 0.002;
static const double WORTH_THE_LAST = 0.008;

static const double GROWTH = 1.4; /* of a step */

/* Two digits, so that it reads well and can be given again. */
static double rounded(double logarithm)
{
    const double unit = pow(10, floor(logarithm / M_LN10) - 1);
    const double digits = round(exp(logarithm) / unit);
    return unit < 1 ? digits / round(1 / unit) : digits * unit;
}

/* Logarithms, in ascending order of the ratio. */
static void sort(const Ratios *tried, double *at, double *height)
{
    for (size_t i = 0; i < tried->count; i++) {
        size_t place = 0;
        for (size_t k = 0; k < tried->count; k++) {
            place += tried->ratio[k] < tried->ratio[i];
        }
        at[place] = log(tried->ratio[i]);
        height[place] = log(fmax(tried->risk[i], 1e-300));
    }
}

static double vertex(const double *at, const double *height, double worth)
{
    const double before = (height[0] - height[-1]) / (at[0] - at[-1]);
    const double after = (height[1] - height[0]) / (at[1] - at[0]);
    const double bend = (after - before) / (at[1] - at[-1]);
    const double shift = -(before + bend * (at[0] - at[-1])) / (2 * bend);
    return bend * shift * shift > worth && fabs(shift) > 0.1 ? rounded(at[0] + shift) : 0;
}

double regtune_next_ratio(RatioGuess guess, const Ratios *tried)
{
    const size_t count = tried->count;
    if (count < 2 || count == MAX_RATIOS) {
        return count < 2 ? rounded(log(guess.ratio) + (double)count * log(guess.step)) : 0;
    }
    double at[MAX_RATIOS] = {0}, height[MAX_RATIOS] = {0};
    sort(tried, at, height);
    const size_t best = regtune_argmin(count, height);
    const double worth = count + 1 == MAX_RATIOS ? WORTH_THE_LAST : WORTH_A_TRY;
    if (best > 0 && best + 1 < count) {
        return vertex(at + best, height + best, worth);
    }

    /* Level at the start, it may be on the upper plateau, past a valley. */
    const size_t inner = best ? best - 1 : 1;
    const bool level = height[inner] - height[best] < worth;
    if (count == 2 && (level || best == 0)) {
        return rounded(at[0] - (at[1] - at[0]));
    }
    if (level && count > 2) {
        return vertex(at + inner, height + inner, worth); /* a valley may lie between the two */
    }
    return rounded(at[best] + GROWTH * (at[best] - at[inner]));
}
