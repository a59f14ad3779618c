#include "study/input/peak.h"

const Extremes regtune_no_extremes = {-INFINITY, -INFINITY, 0};

void regtune_extremes_add(Extremes *extremes, size_t size, const double *truth)
{
    double highest = extremes->highest;
    double lowest = -extremes->lowest_negated;
#pragma omp simd reduction(max : highest) reduction(min : lowest)
    for (size_t i = 0; i < size; i++) {
        highest = truth[i] > highest ? truth[i] : highest;
        lowest = truth[i] < lowest ? truth[i] : lowest;
    }
    extremes->highest = highest;
    extremes->lowest_negated = -lowest;
    for (size_t i = 0; i < size && extremes->fractional == 0; i++) {
        extremes->fractional = truth[i] != floor(truth[i]);
    }
}

double regtune_usual_peak(Extremes extremes)
{
    const double range = extremes.highest + extremes.lowest_negated;
    if (extremes.lowest_negated <= 0 && extremes.highest <= 1) {
        return 1;
    }
    const bool bytes =
        extremes.lowest_negated <= 0 && extremes.highest <= 255 && extremes.fractional == 0;
    return bytes ? 255 : range > 0 ? range : fabs(extremes.highest);
}
