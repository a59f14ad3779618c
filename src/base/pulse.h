/* Long computations call regtune_pulse() every few milliseconds, or more often. That is when a rank
 * answers other ranks, takes part in a checkpoint, or learns that it must stop. */
#ifndef REGTUNE_BASE_PULSE_H
#define REGTUNE_BASE_PULSE_H

#include "base/error.h"

/* Costs one reading of the clock. An error from it must be passed up like any other. */
PetscErrorCode regtune_pulse(void);

/* Sets what a pulse calls; NULL for nothing. */
void regtune_pulse_listen(PetscErrorCode (*listener)(void *context), void *context);

/* Makes every pulse from now on fail with REGTUNE_STOPPED and this message, which is kept; NULL
 * takes it back. Safe in a signal handler. */
void regtune_stop_request(const char *reason);

/* That failure alone, without the rest of a pulse. */
PetscErrorCode regtune_stop_check(void);

/* Seconds on a clock that never goes back. */
double regtune_now(void);

#endif
