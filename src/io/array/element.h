/* Numbers as files store them. */
#ifndef REGTUNE_IO_ARRAY_ELEMENT_H
#define REGTUNE_IO_ARRAY_ELEMENT_H

#include "base/petsc.h"

#define HOST_IS_BIG_ENDIAN (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__)

/* The values are NumPy's letters. */
typedef enum {
    ELEMENT_UNSIGNED = 'u',
    ELEMENT_SIGNED = 'i',
    ELEMENT_FLOAT = 'f',
} ElementKind;

typedef struct {
    ElementKind kind;
    unsigned size; /* in bytes */
    bool big_endian;
} Element;

#define NATIVE_ELEMENT(kind, size) ((Element){kind, size, HOST_IS_BIG_ENDIAN})

/* Integers of 1, 2, 4 or 8 bytes; floats of 2, 4 or 8 bytes, or this machine's long double. */
bool regtune_element_known(Element element);

/* Converts `count` elements, which need no alignment. */
void regtune_element_convert(Element element, size_t count, const void *stored, double *values);

double regtune_element_value(Element element, const void *stored);

/* A number from a file as a size: SIZE_MAX unless it is a whole number from 0 to 2^53. */
size_t regtune_as_size(double value);

#endif
