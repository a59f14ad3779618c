/* The path of an iteration that stops early: one run to the largest k passes through every other.
 */
#ifndef REGTUNE_SOLVER_KRYLOV_STEPPING_H
#define REGTUNE_SOLVER_KRYLOV_STEPPING_H

#include "solver/solver.h"

typedef struct {
    PetscErrorCode (*create)(Arena *arena, const Task *task, void **state);

    /* Prepares to iterate from x = 0. It may keep `y`. */
    PetscErrorCode (*start)(void *state, const double *y);

    /* Takes step number k, from 1. */
    PetscErrorCode (*advance)(void *state, double k, double *x);
} Stepper;

/* An iteration that runs step by step takes at most this many. */
#define MAX_STEPS 1e7

/* Refuses a grid that asks for more. */
PetscErrorCode regtune_check_steps(const Task *task);

PetscErrorCode regtune_stepping_create(Arena *arena, const Task *task, const Stepper *stepper,
                                       Path *path);

#endif
