/* A sum of doubles whose bits do not depend on the order or grouping of its terms.
 *
 * Each term is cut into 32-bit digits at fixed places in the range of exponents. The sum keeps the
 * three highest places in use, and never carries between them. So the same digits are dropped in
 * any order, and at least 64 bits below the largest term are kept at any scale. It holds 2³¹ terms.
 */
#ifndef REGTUNE_BASE_EXACT_SUM_H
#define REGTUNE_BASE_EXACT_SUM_H

#include <stdbool.h>
#include <stdint.h>

/* Starts as all zeros. */
typedef struct {
    uint64_t place; /* of digit[0] */
    int64_t digit[3];
} ExactSum;

/* The term must be finite. */
void regtune_sum_add(ExactSum *sum, double term);

void regtune_sum_merge(ExactSum *sum, const ExactSum *other);

double regtune_sum_value(const ExactSum *sum);

/* For one from a file: whether some finite terms add up to it. */
bool regtune_sum_is_sound(const ExactSum *sum);

#endif
