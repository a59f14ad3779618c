/* Summaries of a handful of numbers. */
#ifndef REGTUNE_CHOICE_STATISTICS_H
#define REGTUNE_CHOICE_STATISTICS_H

#include <stddef.h>

/* The mean and the standard deviation (with n − 1; NaN for one row) of each column of a table. */
void regtune_column_moments(size_t rows, size_t columns, const double *table, double *mean,
                            double *deviation);

void regtune_sort(size_t count, double *values);

/* Interpolates linearly between sorted values, as NumPy does. */
double regtune_quantile(size_t count, const double *sorted, double probability);

/* y ≈ factor · x^exponent, by least squares in the logarithms over the pairs that are positive. NaN
 * without two such pairs. */
typedef struct {
    double factor;
    double exponent;
} PowerLaw;

PowerLaw regtune_fit_power_law(size_t count, const double *x, const double *y);

#endif
