/* The pairs of one block: read, drawn or simulated. */
#ifndef REGTUNE_STUDY_RUN_BATCH_H
#define REGTUNE_STUDY_RUN_BATCH_H

#include "study/run/plan.h"

typedef struct {
    size_t count;
    double *truth;
    double *data;
    double *deviation;  /* of each pair's noise; NaN where it is unknown */
    double *components; /* Vᵀtruth, where the problem draws that; else NULL */
} Batch;

PetscErrorCode regtune_batch_create(Arena *arena, const Study *study, size_t capacity,
                                    Batch *batch);

/* For pairs that come from elsewhere than the study. */
PetscErrorCode regtune_batch_allocate(Arena *arena, const Model *model, size_t capacity,
                                      Batch *batch);

PetscErrorCode regtune_batch_fill(const Study *study, const Plan *plan, Block block, Batch *batch);

/* Creates a batch of one training pair, at a noise level. */
PetscErrorCode regtune_batch_single(Arena *arena, const Study *study, size_t noise, size_t pair,
                                    Batch *batch);

#endif
