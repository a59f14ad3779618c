/* A result in memory: named arrays over named dimensions, and attributes. */
#ifndef REGTUNE_IO_RESULT_RESULT_H
#define REGTUNE_IO_RESULT_RESULT_H

#include "base/arena.h"
#include "base/shape.h"

enum {
    RESULT_FORMAT_VERSION = 1,
    MAX_VARIABLES = 192,
    MAX_ATTRIBUTES = 64,
    MAX_DIMENSIONS = 48
};

typedef struct {
    const char *name;
    size_t extent;
} Dimension;

/* One that is named as a dimension is that dimension's coordinate. */
typedef struct {
    const char *name;
    const char *long_name;
    const char *dimension[MAX_AXES];
    Shape shape;
    bool integer; /* stored as such */
    double *values;
} Variable;

/* Text, or else numbers. */
typedef struct {
    const char *name;
    const char *text;
    size_t count;
    bool integer;
    const double *values;
} Attribute;

typedef struct {
    Arena *arena;
    size_t dimensions;
    size_t variables;
    size_t attributes;
    Dimension dimension[MAX_DIMENSIONS];
    Variable variable[MAX_VARIABLES];
    Attribute attribute[MAX_ATTRIBUTES];
} Result;

/* A result borrows the names and the arrays that it is given. It copies texts and coordinates. */
PetscErrorCode regtune_result_create(Arena *arena, Result **result);

PetscErrorCode regtune_result_dimension(Result *result, const char *name, size_t extent);

/* A dimension with its coordinate. NULL values are 0, 1, 2 and so on. */
PetscErrorCode regtune_result_axis(Result *result, const char *name, const char *long_name,
                                   size_t extent, bool integer, const double *values);

/* Adds a variable over the space-separated `dimensions`, leaving out those that the result lacks:
 * so one line describes both a sweep's array and a single cell's scalar. It is allocated if
 * `*values` is NULL. */
PetscErrorCode regtune_result_add(Result *result, const char *name, const char *dimensions,
                                  const char *long_name, double **values);

PetscErrorCode regtune_result_set_text(Result *result, const char *name, const char *text);
PetscErrorCode regtune_result_set_number(Result *result, const char *name, double value);
PetscErrorCode regtune_result_set_count(Result *result, const char *name, double value);
PetscErrorCode regtune_result_set(Result *result, Attribute attribute);

/* NULL if there is none. */
const Variable *regtune_result_variable(const Result *result, const char *name);
const Attribute *regtune_result_attribute(const Result *result, const char *name);

/* A dimension's extent; 0 if there is none. */
size_t regtune_result_extent(const Result *result, const char *name);

/* A text attribute; "" if there is none. */
const char *regtune_result_text(const Result *result, const char *name);

/* An entry of a variable, or else of an attribute; NaN if there is none. */
double regtune_result_value(const Result *result, const char *name, size_t index);

#endif
