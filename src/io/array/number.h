/* Numbers as people and programs spell them. The thread's locale must be "C". */
#ifndef REGTUNE_IO_ARRAY_NUMBER_H
#define REGTUNE_IO_ARRAY_NUMBER_H

#include "base/petsc.h"

/* A piece of a longer text. */
typedef struct {
    const char *text;
    size_t size;
} Span;

typedef struct {
    double value;
    char mark;  /* the decimal mark, '.' or ',', or 0 */
    bool plain; /* nothing but a sign and digits */
} Number;

/* Whether the whole span is one decimal number, NaN or infinity. Takes a decimal comma, Fortran's
 * exponents and Unicode's minus signs. */
bool regtune_number_parse(Span span, Number *number);

/* The first bytes of a span, for "%.*s". */
#define SHOWN(span) (int)PetscMin((span).size, (size_t)40), (span).text

#endif
