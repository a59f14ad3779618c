/* What the Python package calls, through ctypes. It is private to that package, whose _bridge.py
 * repeats these types. */
#ifndef REGTUNE_PYTHON_BRIDGE_H
#define REGTUNE_PYTHON_BRIDGE_H

#include "io/array/lent.h"

#include <regtune/regtune.h>

typedef enum {
    BRIDGE_DONE,
    BRIDGE_BAD_INPUT,
    BRIDGE_STOPPED,
    BRIDGE_INTERRUPTED,
    BRIDGE_FAILED,
} BridgeStatus;

typedef struct {
    const char *command; /* "learn", "sweep" or "apply" */
    const char *source;  /* a study file, or for apply the result; or NULL */
    const char *keep;    /* where rank 0 leaves the result, or a link to it */
    uint64_t settings;
    const char *const *setting; /* names and values in turn */
    uint64_t arrays;
    const Lent *array;

    /* Each may be NULL. One that returns anything but 0 ends the call. */
    uint64_t rows, columns;
    int (*multiply)(int transposed, const double *from, double *to);
    int (*method)(double lambda, const LentPart *y, const LentPart *x);
    void (*notes)(const char *lines);
    void (*warnings)(const char *lines);
    void (*progress)(const char *activity, double fraction, double rate);
} BridgeCall;

/* Starts MPI and PETSc, unless they run. */
REGTUNE_EXPORT BridgeStatus regtune_bridge_start(int *rank, int *ranks);
REGTUNE_EXPORT void regtune_bridge_stop(void);

/* On the latest failure. */
REGTUNE_EXPORT const char *regtune_bridge_message(void);

/* Collective. */
REGTUNE_EXPORT BridgeStatus regtune_bridge_run(const BridgeCall *call);

/* Collective. The lowest rank that says yes, or −1. */
REGTUNE_EXPORT int regtune_bridge_first(int yes);
REGTUNE_EXPORT void regtune_bridge_broadcast(void *bytes, uint64_t size, int root);

/* Writes the summary of the result at `path` to a file descriptor, and calls it `name`. */
REGTUNE_EXPORT BridgeStatus regtune_bridge_show(const char *path, const char *name, int descriptor);

#endif
