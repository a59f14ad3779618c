/* A second numbering of a lattice, for Gauss–Seidel sweeps.
 *
 * Pixels are sorted into parts by the parities of their coordinates, each part a lattice of half
 * the extents. Edges that start at different pixels of one part then share no pixel, and along each
 * axis they end in one other part at a fixed distance. So a sweep is a few loops over plain arrays,
 * which vectorise. The edge along `axis` from the pixel at a place is number axis·span + place. */
#ifndef REGTUNE_SOLVER_TV_PARITY_H
#define REGTUNE_SOLVER_TV_PARITY_H

#include "solver/tv/lattice.h"

typedef struct {
    int axes; /* those of extent 1 are dropped */
    int parts;
    ptrdiff_t lattice_stride[LATTICE_AXES];
    ptrdiff_t stride[LATTICE_AXES]; /* within a part */
    ptrdiff_t cells;                /* in a part, rounded up to whole vectors */
    ptrdiff_t pitch;                /* from one part to the next */
    ptrdiff_t span;                 /* from one axis's edges to the next's */
    int32_t *place;                 /* of each pixel */
} Parity;

PetscErrorCode regtune_parity_create(Arena *arena, Shape shape, Parity *parity);

/* A sweep has the turn 0, for all parts, and then a turn for each part. A stage is one turn of one
 * sweep, on the cells begin .. end − 1. */
typedef void SweepStage(void *context, ptrdiff_t sweep, int turn, ptrdiff_t begin, ptrdiff_t end);

/* Runs all stages of the sweeps 0 .. sweeps − 1, with pulses. */
PetscErrorCode regtune_parity_sweep(const Parity *parity, ptrdiff_t sweeps, SweepStage *run,
                                    void *context);

/* From the place of any pixel in `part` to that of its next neighbour along `axis`. */
static inline ptrdiff_t regtune_parity_step(const Parity *parity, int part, int axis)
{
    const ptrdiff_t across = parity->pitch << axis;
    return part >> axis & 1 ? parity->stride[axis] - across : across;
}

#endif
