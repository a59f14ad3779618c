/* The level and the contrast of data, by which `apply` sees that new ones are in other units. */
#ifndef REGTUNE_STUDY_INPUT_SCALE_H
#define REGTUNE_STUDY_INPUT_SCALE_H

#include "io/result/result.h"
#include "study/input/journal.h"

/* The extremes over some samples, each so that the largest of several is that of all. */
typedef struct {
    double least_mean_negated, greatest_mean;
    double least_deviation_negated, greatest_deviation; /* standard, within a sample */
} Scale;

extern const Scale regtune_no_scale;

/* Adds a sample, which is `values` plus `offset`. It passes over NaN. */
void regtune_scale_add(Scale *scale, size_t size, const double *values, double offset);

PetscErrorCode regtune_scale_store(Scale scale, Result *result);

/* A result that stores none has its examples'. */
Scale regtune_scale_restore(const Result *result);

/* Warns if the samples in `name`, of `size` entries, are far from those that λ was learned on. */
void regtune_scale_compare(Scale learned, Scale now, const char *name, size_t size,
                           Journal *journal);

#endif
