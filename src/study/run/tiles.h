/* Small parts of large pairs, as pairs of their own, for scouts to solve. */
#ifndef REGTUNE_STUDY_RUN_TILES_H
#define REGTUNE_STUDY_RUN_TILES_H

#include "study/run/batch.h"

/* It points into itself, so it must not move. */
typedef struct {
    const Model *whole;
    size_t count; /* from each pair; 0 if the samples are small, or a matrix fixes their size */
    Setup setup;  /* the study's, for a tile */
    Batch batch;
    double *noise; /* of a whole pair */
} Tiles;

/* For scouts that see `pairs` pairs. */
PetscErrorCode regtune_tiles_create(Arena *arena, const Study *study, size_t pairs, Tiles *tiles);

/* Fills tiles->batch from the one pair in `batch`, which is the scouts' pair number `pair`. */
PetscErrorCode regtune_tiles_cut(Tiles *tiles, const Batch *batch, size_t pair);

#endif
