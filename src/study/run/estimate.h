/* What a study would cost, from a few of its blocks. */
#ifndef REGTUNE_STUDY_RUN_ESTIMATE_H
#define REGTUNE_STUDY_RUN_ESTIMATE_H

#include "study/run/stages.h"

typedef struct {
    const char *solver;
    double paths, solves, blocks;
    double timed_blocks;
    double setup_seconds; /* and of the finish: what ranks cannot share */
    double seconds;       /* of the rest, on one rank */
    double worker_bytes, coordinator_bytes;
    double output_bytes, checkpoint_bytes;
} Cost;

/* On one rank. Releases `work` between the rounds of a search. */
PetscErrorCode regtune_estimate(Arena *work, const Study *study, const Search *search, Stage stage,
                                Cost *cost);

#endif
