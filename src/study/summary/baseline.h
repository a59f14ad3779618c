/* What λ̂ has gained: the data themselves, taken as an estimate of the truth, beside x at λ̂. */
#ifndef REGTUNE_STUDY_SUMMARY_BASELINE_H
#define REGTUNE_STUDY_SUMMARY_BASELINE_H

#include "study/run/pass.h"

/* Over the training samples in learn, and the test samples in a sweep. */
typedef struct {
    bool comparable; /* the data have the truth's shape */
    bool images;
    Tally tally;
} Baseline;

/* Collective. Reads the pairs once more, and solves them once more if only that gives their PSNR.
 */
PetscErrorCode regtune_baseline_measure(Arena *arena, Pass *pass, Baseline *baseline);

#endif
