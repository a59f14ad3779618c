/* Solves anisotropic TV exactly inside each uneven region, with the flows on its border held. */
#ifndef REGTUNE_SOLVER_TV_LEVEL_H
#define REGTUNE_SOLVER_TV_LEVEL_H

#include "solver/tv/max_flow.h"

typedef struct {
    Regions *regions;
    Patch patch;
    uint8_t *parent; /* for each member of the patch, the side that leads toward the first */
} Leveller;

PetscErrorCode regtune_leveller_create(Arena *arena, Regions *regions, Leveller *leveller);

/* Splits regions where it must, and leaves all level, with the slopes out of date. `*largest` is
 * the greatest area that it met. If that exceeds `limit`, it has stopped there, and the regions
 * must be linked anew. */
PetscErrorCode regtune_level(Leveller *leveller, Pixel limit, Pixel *largest);

#endif
