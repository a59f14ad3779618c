/* MPI waits for ever for a node that has lost its network. So a thread on each rank trades messages
 * with rank 0, whatever the rank is doing, and ends the process when the other side falls silent.
 */
#ifndef REGTUNE_CLI_HEARTBEAT_H
#define REGTUNE_CLI_HEARTBEAT_H

#include "base/error.h"

/* Collective. Does nothing on one rank, or where MPI takes calls from one thread only. After
 * `patience` seconds of silence, the process exits with `status`. */
PetscErrorCode regtune_heartbeat_start(double patience, int status);

/* Collective. */
void regtune_heartbeat_stop(void);

#endif
