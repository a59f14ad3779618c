/* An array read as a stack of samples. */
#ifndef REGTUNE_STUDY_INPUT_STACK_H
#define REGTUNE_STUDY_INPUT_STACK_H

#include "io/array/array.h"

enum {
    WHOLE_ARRAY = -1,        /* as an axis: the array is one sample */
    LARGEST_SAMPLE = 1 << 27 /* entries */
};

typedef struct {
    Array array; /* it has no name if there is none */
    int axis;
    size_t count;
    Shape shape; /* of a sample, without its axes of extent 1 */

    double *untransposed; /* room for a sample, if samples are to be flattened by column */

    /* Of data. */
    bool may_miss; /* NaN stands for a missing entry */
    bool counts;   /* they must not be negative */
    double background;
    const double *weights; /* or NULL */
    size_t weights_stride; /* from one sample's to the next's; 0 if all share them */
} Stack;

Stack regtune_stack_along(const Array *array, int axis);

/* Has it deliver its samples flattened by column, or by row as it does at first. */
PetscErrorCode regtune_stack_flatten(Arena *arena, bool by_column, Stack *stack);

PetscErrorCode regtune_stack_read(const Stack *stack, size_t first, size_t count, double *values);

/* Reads them less the background, and with NaN wherever the weight is 0. */
PetscErrorCode regtune_stack_read_net(const Stack *stack, size_t first, size_t count,
                                      double *values);

/* "40 samples of 64×64, along the last axis". */
Phrase regtune_stack_text(const Stack *stack);

/* "cells/c8.tif", or "sample 7 of x.npy". */
Phrase regtune_sample_name(const Stack *stack, size_t index);

/* Refuses NaN, infinite and huge entries in the samples from number `first` of what is called
 * `name`. */
PetscErrorCode regtune_samples_check(const char *name, size_t first, size_t count, size_t size,
                                     const double *values);

/* Collective. The ranks share out one reading of every value: it refuses a bad one before long work
 * starts, counts the NaN that it lets pass, and gives the checksum of the samples as doubles. */
PetscErrorCode regtune_stack_scan(MPI_Comm comm, const Stack *stack, uint32_t *checksum,
                                  size_t *missing);

#endif
