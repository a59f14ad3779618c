/* What a study would cost, from a few of its blocks. */
#ifndef REGTUNE_STUDY_RUN_ESTIMATE_H
#define REGTUNE_STUDY_RUN_ESTIMATE_H

#include "study/run/pass.h"

typedef struct {
    const char *solver;
    double paths, solves, blocks;
    double timed_blocks;
    double setup_seconds;
    double seconds; /* on one rank, after that */
    double worker_bytes, coordinator_bytes;
    double output_bytes, checkpoint_bytes;
} Cost;

PetscErrorCode regtune_estimate(Pass *pass, Cost *cost);

#endif
