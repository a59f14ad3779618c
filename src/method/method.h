/* A method is a recipe: it turns settings into a task for the solvers. */
#ifndef REGTUNE_METHOD_METHOD_H
#define REGTUNE_METHOD_METHOD_H

#include "solver/solver.h"

typedef struct Method Method;

/* The settings, beyond the common ones, that a method reads. Giving it another is refused. */
typedef enum {
    USES_STEP = 1 << 0,
    USES_NU = 1 << 1,
    USES_MOMENTUM = 1 << 2,
    USES_EXPONENT = 1 << 3,
    USES_PENALTY = 1 << 4,
    USES_GROUPS = 1 << 5,
    USES_BOX = 1 << 6, /* the model's prior and bounds */
} Uses;

struct Method {
    Named id;
    const Solver *const *solvers; /* NULL-terminated; the first of the best fit is chosen */
    unsigned uses;
    bool nonlinear; /* it takes a nonlinear model too */

    /* Optional: builds J, and refuses options that make no sense. Without it, J is quadratic. */
    PetscErrorCode (*penalty)(Arena *arena, const Model *model, const MethodOptions *options,
                              Penalty *penalty);

    /* For an iteration that stops early, after k = ⌊λ^−step_power⌋ steps. Otherwise 0. */
    double step_power;

    const Filter *filter; /* for a spectral filter */
};

/* Starts a task with no grid and no loss. Refuses a model that the method cannot take. */
PetscErrorCode regtune_task_create(Arena *arena, const Method *method, const Model *model,
                                   const MethodOptions *options, Task *task);

#endif
