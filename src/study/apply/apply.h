/* Reconstructing new data with what a result has learned. */
#ifndef REGTUNE_STUDY_APPLY_APPLY_H
#define REGTUNE_STUDY_APPLY_APPLY_H

#include "choice/predictor.h"
#include "study/input/study.h"

/* The samples that λ was learned on. */
typedef struct {
    Shape truth;
    Shape data;
    Scale scale;  /* of the data; regtune_no_scale where it does not matter */
    size_t views; /* 0 without --angles */
} Learned;

typedef struct {
    double lambda; /* unless the predictor is used */
    Predictor predictor;
    double lowest, highest;       /* that it chose */
    const char *owner_of_weights; /* the checksum of the data, if the stored weights are theirs */
    const char *origin;           /* of λ, in words */
    size_t samples;
    Shape shape; /* of a typical one */
    Learned learned;
    uint32_t checksum; /* of the result's numbers */
} Applied;

/* Collective. The study holds the user's settings, whose `source` is the result. */
PetscErrorCode regtune_apply(Study *study, Applied *applied);

#endif
