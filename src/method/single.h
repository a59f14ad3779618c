/* A method at one λ. */
#ifndef REGTUNE_METHOD_SINGLE_H
#define REGTUNE_METHOD_SINGLE_H

#include "method/method.h"

typedef struct {
    Path path;
    size_t size;
    Scorer *scorer; /* optional: one that has begun on the pair */

    /* Of the latest reconstruction. */
    double *x;
    bool converged;
    double loss;
} Single;

PetscErrorCode regtune_single_create(Arena *arena, const Task *task, double lambda, Single *single);

PetscErrorCode regtune_single_solve(Single *single, const double *y);

#endif
