#include "base/exact_sum.h"

#include <math.h>
#include <string.h>

enum {
    DIGITS = 3,
    DIGIT_BITS = 32,
    FRACTION_BITS = 52,
    LOWEST_EXPONENT = -1074 /* the worth of bit 0, which is a subnormal's last */
};

static inline void merge(ExactSum *sum, const ExactSum *other)
{
    const ExactSum high = sum->place >= other->place ? *sum : *other;
    const ExactSum low = sum->place >= other->place ? *other : *sum;
    const uint64_t gap = high.place - low.place;
    *sum = high;
    for (uint64_t i = gap; i < DIGITS; i++) {
        sum->digit[i] += low.digit[i - gap];
    }
}

void regtune_sum_merge(ExactSum *sum, const ExactSum *other)
{
    merge(sum, other);
}

void regtune_sum_add(ExactSum *sum, double term)
{
    uint64_t bits;
    memcpy(&bits, &term, sizeof bits);
    const uint64_t hidden = UINT64_C(1) << FRACTION_BITS;
    const uint64_t exponent = bits >> FRACTION_BITS & 0x7ff;
    const uint64_t mantissa = (bits & (hidden - 1)) | (exponent ? hidden : 0);
    const uint64_t highest_bit = (exponent ? exponent - 1 : 0) + FRACTION_BITS;

    /* Left-align the mantissa; its top `leading` bits belong to the first digit. */
    const uint64_t aligned = mantissa << (63 - FRACTION_BITS);
    const uint64_t leading = highest_bit % DIGIT_BITS + 1;
    const uint64_t rest = aligned << leading;
    const ExactSum cut = {
        .place = highest_bit / DIGIT_BITS,
        .digit = {aligned >> (64 - leading), rest >> DIGIT_BITS, rest & UINT32_MAX},
    };
    merge(sum, &cut);
}

double regtune_sum_value(const ExactSum *sum)
{
    const uint64_t middle = sum->digit[1] + (sum->digit[2] >> DIGIT_BITS);
    const uint64_t high = sum->digit[0] + (middle >> DIGIT_BITS);
    const double low =
        (double)(uint32_t)middle * 0x1p-32 + (double)(uint32_t)sum->digit[2] * 0x1p-64;
    return ldexp((double)high + low, (int)sum->place * DIGIT_BITS + LOWEST_EXPONENT);
}
