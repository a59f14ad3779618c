/* Ranks settle on one outcome before they go on, so that none waits for one that has given up. */
#ifndef REGTUNE_PARALLEL_AGREE_H
#define REGTUNE_PARALLEL_AGREE_H

#include "base/error.h"
#include "base/text.h"

/* Collective. Every rank returns the gravest outcome, and holds its message. A failure is graver
 * than a stop; among equals the lowest rank's counts. */
PetscErrorCode regtune_agree(MPI_Comm comm, PetscErrorCode outcome);

/* Collective. Runs a call that is not, and returns from the caller on every rank if any failed. */
#define TOGETHER(comm, call) PetscCall(regtune_agree(comm, call))

int regtune_rank(MPI_Comm comm);
int regtune_ranks(MPI_Comm comm);

/* This rank's part, first .. end − 1, of `count` things split evenly and in order. */
void regtune_share(MPI_Comm comm, size_t count, size_t *first, size_t *end);

/* Collective. Copies rank 0's bytes to the others. */
PetscErrorCode regtune_broadcast(MPI_Comm comm, void *bytes, size_t size);

/* "rank 3 on node17". */
Phrase regtune_rank_text(MPI_Comm comm);

/* Collective. Refuses the input `name` unless every rank has the same checksum of it. */
PetscErrorCode regtune_require_same(MPI_Comm comm, uint32_t checksum, const char *name);

/* Sleeps between two polls of a wait that began at `since`: a blocked MPI call would burn a core.
 */
void regtune_doze(double since);

#endif
