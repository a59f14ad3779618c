#include "base/exact_sum.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    DIGIT_BITS = 32,
    FRACTION_BITS = 52,
    LOWEST_EXPONENT = -1074 /* the worth of bit 0, which is a subnormal's last */
};

/* The same sum with its first digit at a higher place; what falls off the end is dropped. */
static inline ExactSum raised(ExactSum sum, uint64_t place)
{
    switch (place - sum.place) {
    case 0:
        return sum;
    case 1:
        return (ExactSum){place, {0, sum.digit[0], sum.digit[1]}};
    case 2:
        return (ExactSum){place, {0, 0, sum.digit[0]}};
    default:
        return (ExactSum){place, {0}};
    }
}

static inline void merge(ExactSum *sum, const ExactSum *other)
{
    const uint64_t place = sum->place > other->place ? sum->place : other->place;
    const ExactSum a = raised(*sum, place);
    const ExactSum b = raised(*other, place);
    *sum = (ExactSum){place,
                      {a.digit[0] + b.digit[0], a.digit[1] + b.digit[1], a.digit[2] + b.digit[2]}};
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
    const int64_t sign = term < 0 ? -1 : 1;
    const ExactSum cut = {
        .place = highest_bit / DIGIT_BITS,
        .digit = {sign * (int64_t)(aligned >> (64 - leading)), sign * (int64_t)(rest >> DIGIT_BITS),
                  sign * (int64_t)(rest & UINT32_MAX)},
    };
    merge(sum, &cut);
}

double regtune_sum_value(const ExactSum *sum)
{
    const int64_t middle = sum->digit[1] + (sum->digit[2] >> DIGIT_BITS);
    const int64_t high = sum->digit[0] + (middle >> DIGIT_BITS);
    const double low =
        (double)(uint32_t)middle * 0x1p-32 + (double)(uint32_t)sum->digit[2] * 0x1p-64;
    const int exponent = (int)sum->place * DIGIT_BITS + LOWEST_EXPONENT;
    if (exponent < DBL_MIN_EXP) {
        return ldexp((double)high + low, exponent);
    }

    /* The same, without a call that costs more than all the rest. */
    const uint64_t bits = (uint64_t)(exponent + DBL_MAX_EXP - 1) << FRACTION_BITS;
    double power;
    memcpy(&power, &bits, sizeof power);
    return ((double)high + low) * power;
}

bool regtune_sum_is_sound(const ExactSum *sum)
{
    bool sound = sum->place <= (DBL_MAX_EXP - LOWEST_EXPONENT) / DIGIT_BITS;
    for (int k = 0; k < 3; k++) {
        sound &= fabs((double)sum->digit[k]) < 0x1.fp62;
    }
    return sound && isfinite(regtune_sum_value(sum));
}
