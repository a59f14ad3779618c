/* Gathers the rules' evidence while a path is traced. */
#ifndef REGTUNE_CHOICE_RULE_OBSERVER_H
#define REGTUNE_CHOICE_RULE_OBSERVER_H

#include "choice/rule/rule.h"
#include "method/method.h"

typedef struct {
    const Task *task;
    unsigned needs;
    Evidence evidence;

    const double *y;
    size_t latest; /* the point seen last; SIZE_MAX at first */
    double *previous;
    double *work;
} Observer;

/* For a grid of `points`, which may be a part of the task's. */
PetscErrorCode regtune_observer_create(Arena *arena, const Task *task, unsigned needs,
                                       size_t points, double safety, Observer *observer);

void regtune_observer_begin(Observer *observer, const double *y, double deviation);

/* The points must come in order, up or down. */
PetscErrorCode regtune_observe(Observer *observer, size_t index, const PathPoint *point);

#endif
