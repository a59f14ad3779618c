#include "base/pulse.h"

#include <time.h>

/* Short against a block, which a worker waits for; long against a poll of MPI. */
static const double SHORTEST_GAP = 100e-6;

static struct {
    PetscErrorCode (*listener)(void *context);
    void *context;
    double latest;
} pulse;

static const char *_Atomic stop_reason;

void regtune_stop_request(const char *reason)
{
    stop_reason = reason;
}

PetscErrorCode regtune_stop_check(void)
{
    const char *reason = stop_reason;
    CHECK(!reason, REGTUNE_STOPPED, "%s", reason);
    return PETSC_SUCCESS;
}

double regtune_now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

void regtune_pulse_listen(PetscErrorCode (*listener)(void *context), void *context)
{
    pulse.listener = listener;
    pulse.context = context;
}

PetscErrorCode regtune_pulse(void)
{
    PetscCall(regtune_stop_check());
    if (!pulse.listener) {
        return PETSC_SUCCESS;
    }
    const double now = regtune_now();
    if (now - pulse.latest < SHORTEST_GAP) {
        return PETSC_SUCCESS;
    }
    pulse.latest = now;
    return pulse.listener(pulse.context);
}
