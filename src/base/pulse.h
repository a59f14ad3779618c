/* Long computations call regtune_pulse() every few milliseconds, or more often. That is when a rank
 * answers other ranks, takes part in a checkpoint, or learns that it must stop. */
#ifndef REGTUNE_BASE_PULSE_H
#define REGTUNE_BASE_PULSE_H

#include "base/petsc.h"

/* Costs one reading of the clock. An error from it must be passed up like any other. */
PetscErrorCode regtune_pulse(void);

/* Sets what a pulse calls; NULL for nothing. */
void regtune_pulse_listen(PetscErrorCode (*listener)(void *context), void *context);

/* Seconds on a clock that never goes back. */
double regtune_now(void);

#endif
