#include "io/array/element.h"

typedef void Converter(size_t count, const unsigned char *stored, double *values);

#define CONVERTER(name, type, expression)                                       \
    static void name(size_t count, const unsigned char *stored, double *values) \
    {                                                                           \
        for (size_t i = 0; i < count; i++) {                                    \
            type value;                                                         \
            memcpy(&value, stored + i * sizeof value, sizeof value);            \
            values[i] = (double)(expression);                                   \
        }                                                                       \
    }

static double half_value(uint16_t bits)
{
    const int exponent = bits >> 10 & 31;
    const int fraction = bits & 1023;
    double magnitude = fraction * 0x1p-24;
    if (exponent == 31) {
        magnitude = fraction ? NAN : INFINITY;
    } else if (exponent > 0) {
        magnitude = (1024 + fraction) * 0x1p-25 * (1 << exponent);
    }
    return bits >> 15 ? -magnitude : magnitude;
}

CONVERTER(from_uint8, uint8_t, value)
CONVERTER(from_uint16, uint16_t, value)
CONVERTER(from_uint32, uint32_t, value)
CONVERTER(from_uint64, uint64_t, value)
CONVERTER(from_int8, int8_t, value)
CONVERTER(from_int16, int16_t, value)
CONVERTER(from_int32, int32_t, value)
CONVERTER(from_int64, int64_t, value)
CONVERTER(from_half, uint16_t, half_value(value))
CONVERTER(from_float, float, value)
CONVERTER(from_double, double, value)
CONVERTER(from_long_double, long double, value)

static Converter *find_converter(Element element)
{
    static const struct {
        ElementKind kind;
        size_t size;
        Converter *convert;
    } table[] = {
        {ELEMENT_FLOAT, 8, from_double},    {ELEMENT_FLOAT, 4, from_float},
        {ELEMENT_FLOAT, 2, from_half},      {ELEMENT_FLOAT, sizeof(long double), from_long_double},
        {ELEMENT_UNSIGNED, 1, from_uint8},  {ELEMENT_UNSIGNED, 2, from_uint16},
        {ELEMENT_UNSIGNED, 4, from_uint32}, {ELEMENT_UNSIGNED, 8, from_uint64},
        {ELEMENT_SIGNED, 1, from_int8},     {ELEMENT_SIGNED, 2, from_int16},
        {ELEMENT_SIGNED, 4, from_int32},    {ELEMENT_SIGNED, 8, from_int64},
    };
    for (size_t i = 0; i < LENGTH(table); i++) {
        if (table[i].kind == element.kind && table[i].size == element.size) {
            return table[i].convert;
        }
    }
    return NULL;
}

bool regtune_element_known(Element element)
{
    return find_converter(element) != NULL;
}

void regtune_element_convert(Element element, size_t count, const void *stored, double *values)
{
    Converter *convert = find_converter(element);
    const unsigned char *bytes = stored;
    if (element.size == 1 || element.big_endian == HOST_IS_BIG_ENDIAN) {
        convert(count, bytes, values);
        return;
    }

    for (size_t i = 0; i < count; i++) {
        unsigned char swapped[sizeof(long double)];
        for (size_t k = 0; k < element.size; k++) {
            swapped[k] = bytes[(i + 1) * element.size - 1 - k];
        }
        convert(1, swapped, values + i);
    }
}

double regtune_element_value(Element element, const void *stored)
{
    double value = 0;
    regtune_element_convert(element, 1, stored, &value);
    return value;
}

size_t regtune_as_size(double value)
{
    return value >= 0 && value <= 0x1p53 && value == floor(value) ? (size_t)value : SIZE_MAX;
}
