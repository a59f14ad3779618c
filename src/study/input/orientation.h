/* Which axis of an array runs over the samples. The one reading that fits is taken; a format's own
 * habit settles a tie only where it has one. */
#ifndef REGTUNE_STUDY_INPUT_ORIENTATION_H
#define REGTUNE_STUDY_INPUT_ORIENTATION_H

#include "study/input/stack.h"
#include "study/settings/settings.h"

/* What a sample must be like. 0 stands for anything. */
typedef struct {
    size_t size;
    int axes;           /* at least this many */
    Shape kernel;       /* settles a tie, for the reading whose samples it fits within */
    const char *reason; /* for messages: "the operator A.npy (60×45) takes 45 entries" */
} Demand;

typedef struct {
    const Named *axis; /* the user's word, or NULL */
    Demand truth;
    Demand data;

    /* If `related`, the data have the truth's shape, or so many `views`, thinned by `stride`. A
     * flat sample has any shape of its size. */
    bool related;
    size_t views;
    size_t stride;
    Shape shape; /* the truth's, if the user has given it */
} Expectation;

/* Whether any reading meets the demand. */
bool regtune_can_orient(const Array *array, const Named *axis, Demand demand);

PetscErrorCode regtune_orient(const Array *array, const Named *axis, Demand demand, Stack *stack);

PetscErrorCode regtune_orient_pair(const Array *truth, const Array *data,
                                   const Expectation *expectation, Stack *truths,
                                   Stack *measurements);

#endif
