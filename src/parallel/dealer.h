/* Rank 0 deals blocks to the ranks that ask for them, and solves blocks too while ranks are few.
 *
 * Ranks attend to messages at each pulse, in the middle of a block as well. So a worker does not
 * wait for the coordinator's block, and a meeting or a stop does not wait for anyone's. */
#ifndef REGTUNE_PARALLEL_DEALER_H
#define REGTUNE_PARALLEL_DEALER_H

#include "io/file/buffer.h"

typedef struct {
    size_t blocks;       /* dealt in order */
    const uint8_t *skip; /* the blocks that need no solving, the same on every rank; or NULL */
    void *context;

    PetscErrorCode (*solve)(void *context, size_t block);

    /* Optional. Called often on rank 0, with the number of blocks solved since the deal began. It
     * may call a meeting, or end the deal by returning an error. */
    PetscErrorCode (*review)(void *context, size_t solved, bool *meet);

    /* Collective, and may interrupt `solve`. It must give no pulse. */
    PetscErrorCode (*meet)(void *context);

    /* Optional, for work that rank 0 alone may write. `solve` appends its bytes to `yield`.
     * After a run of blocks rank 0 gets them in `take`, piece by piece, with the run's first block.
     */
    Buffer *yield;
    PetscErrorCode (*take)(void *context, size_t block, size_t offset, const void *bytes,
                           size_t size);
} Work;

/* Collective. Returns on every rank when all blocks are solved, or soon after any rank fails or is
 * asked to stop, with the agreed outcome. Adds this rank's time in `solve` to `busy`. */
PetscErrorCode regtune_deal(MPI_Comm comm, const Work *job, double *busy);

#endif
