/* What the blocks of a study have yielded, in forms that combine to the same bits however the
 * blocks were shared among ranks. */
#ifndef REGTUNE_PARALLEL_TALLY_H
#define REGTUNE_PARALLEL_TALLY_H

#include "base/arena.h"
#include "base/exact_sum.h"

typedef struct {
    size_t sum_count;
    size_t two_term_count;
    size_t slot_count;
    size_t blocks;

    ExactSum *sums;        /* any block adds to any */
    double *two_term_sums; /* at most two blocks add to each, and a + b is b + a */
    double *slots;         /* each is written by one block, and is zero until then */
    double peak;           /* a maximum over all blocks */
    uint8_t *done;         /* for each block, whether this rank knows it to be solved */
    uint8_t *mine;         /* and whether its slots were written here */
} Tally;

/* Allocates a tally whose four counts are set. */
PetscErrorCode regtune_tally_allocate(Arena *arena, Tally *tally);

/* The size of its arrays, but for `mine`. */
double regtune_tally_bytes(const Tally *tally);

/* Collective. Gives rank 0 everything so far. The others hand over their sums, and carry
 * on. */
PetscErrorCode regtune_tally_collect(MPI_Comm comm, Tally *tally);

/* Collective, at the end. Gives rank 0 everything, and every rank the exact sums. */
PetscErrorCode regtune_tally_finish(MPI_Comm comm, Tally *tally);

#endif
