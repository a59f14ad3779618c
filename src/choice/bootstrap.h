/* The choices of λ from resamples of a table of losses (Efron, Ann. Statist. 7, 1979). */
#ifndef REGTUNE_CHOICE_BOOTSTRAP_H
#define REGTUNE_CHOICE_BOOTSTRAP_H

#include "base/arena.h"

enum {
    RESAMPLES = 1000
};

typedef struct {
    uint64_t samples;
    uint64_t points;
    uint64_t stride; /* from one sample's losses to the next's */
    uint64_t seed;
} Resampling;

/* Resamples are drawn in batches, which depend on the table alone. */
size_t regtune_resampling_batches(Resampling resampling);

/* Gives the point that each resample chooses, in the batches first .. end − 1. */
PetscErrorCode regtune_resample(Arena *arena, Resampling resampling, const double *loss,
                                size_t first, size_t end, double choices[RESAMPLES]);

/* Another way to do all the batches. */
typedef struct {
    PetscErrorCode (*resample)(const void *context, Resampling resampling, const double *loss,
                               double choices[RESAMPLES]);
    const void *context;
} Resampler;

#endif
