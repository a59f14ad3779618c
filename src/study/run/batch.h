/* The pairs of one block: read, drawn or simulated. */
#ifndef REGTUNE_STUDY_RUN_BATCH_H
#define REGTUNE_STUDY_RUN_BATCH_H

#include "study/input/weights.h"
#include "study/run/plan.h"

typedef struct {
    size_t count;
    double *truth;
    double *data;       /* less the background, and with its gaps filled */
    double *weight;     /* of each entry of the data; NULL if the task has none */
    double *deviation;  /* of each pair's noise; NaN where it is unknown */
    double *components; /* Vᵀtruth, where the problem draws that; else NULL */
} Batch;

PetscErrorCode regtune_batch_create(Arena *arena, const Study *study, size_t capacity,
                                    Batch *batch);

/* For pairs that come from elsewhere than the study. */
PetscErrorCode regtune_batch_allocate(Arena *arena, const Task *task, size_t capacity,
                                      Batch *batch);

PetscErrorCode regtune_batch_fill(const Study *study, const Plan *plan, Block block, Batch *batch);

/* Hands a pair's weights to the solvers of a task. */
void regtune_batch_weigh(const Batch *batch, size_t pair, const Task *task);

/* Creates a batch of one training pair, at a noise level, and hands the study's task its weights.
 */
PetscErrorCode regtune_batch_single(Arena *arena, const Study *study, size_t noise, size_t pair,
                                    Batch *batch);

#endif
